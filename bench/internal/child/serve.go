// Package child runs jobs in child processes of this same binary, so that a
// crash or a hang in the code under test costs one job.
//
// A job arrives on fd 3 and replies leave on fd 4. The parent keeps fd 3 open,
// so a child that reads its end knows that the parent is gone, however it went.
package child

import (
	"encoding/gob"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"sync"
	"syscall"
	"time"
)

const kindVariable = "SCRBENCH_CHILD"

// A Kind names a sort of job.
type Kind string

// Current returns the kind of job that this process was started for, or "".
func Current() Kind { return Kind(os.Getenv(kindVariable)) }

type request[J any] struct {
	Job     J
	Scratch string
	Timeout time.Duration
}

type reply[R any] struct {
	Result R
	Err    string
}

var (
	exiting sync.Mutex
	scratch string
	alarm   *time.Timer
)

// Serve does the job that this process was started for, and exits.
func Serve[J, R any](do func(J) (R, error)) {
	Stream(func(job J, send func(R)) error {
		result, err := do(job)
		if err == nil {
			send(result)
		}
		return err
	})
}

// Stream is Serve for a job that goes on after it has replied.
func Stream[J, R any](do func(job J, send func(R)) error) {
	// The parent decides when to stop; a batch scheduler signals every process.
	signal.Ignore(syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGPIPE)
	syscall.CloseOnExec(3)
	syscall.CloseOnExec(4)
	jobs := gob.NewDecoder(os.NewFile(3, "job"))
	out := gob.NewEncoder(os.NewFile(4, "reply"))
	var req request[J]
	if err := jobs.Decode(&req); err != nil {
		fmt.Fprintf(os.Stderr, "%s is set, but no job came (%v); unset it\n", kindVariable, err)
		exit(2)
	}
	scratch = req.Scratch
	_ = os.Unsetenv(kindVariable) // cannot fail
	go func() {
		var waited time.Duration
		if err := jobs.Decode(&waited); err == nil {
			reportHang(waited)
		}
		exit(1) // the parent is gone
	}()
	if req.Timeout > 0 {
		alarm = time.AfterFunc(req.Timeout, func() { reportHang(req.Timeout) })
	}
	defer Guard()
	// A reply that cannot be sent has no one to read it.
	if err := do(req.Job, func(r R) { _ = out.Encode(reply[R]{Result: r}) }); err != nil {
		_ = out.Encode(reply[R]{Err: err.Error()})
	}
	exit(0)
}

// Disarm stops this child from timing itself out. The parent's deadline still holds.
func Disarm() {
	if alarm != nil {
		alarm.Stop()
	}
}

// Inherited returns the ith of [Options.Files].
func Inherited(i int) *os.File {
	fd := 5 + i
	syscall.CloseOnExec(fd)
	return os.NewFile(uintptr(fd), "inherited")
}

func reportHang(waited time.Duration) {
	stacks := make([]byte, 1<<20)
	stacks = stacks[:runtime.Stack(stacks, true)]
	fmt.Fprintf(os.Stderr, "\nhang: no answer in %v\n%s", waited.Round(time.Second), stacks)
	exit(2)
}

// Guard reports a panic and cleans up. Each goroutine of a job defers it.
func Guard() {
	if p := recover(); p != nil {
		fmt.Fprintf(os.Stderr, "\npanic: %v\n%s", p, debug.Stack())
		exit(2)
	}
}

func exit(code int) {
	exiting.Lock()
	for range 100 { // threads may still be making files
		if os.RemoveAll(scratch) == nil {
			break
		}
	}
	syscall.Exit(code)
}
