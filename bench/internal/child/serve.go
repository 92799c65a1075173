// Package child runs jobs in child processes of this same binary, so that a
// crash or a hang in the code under test costs one job.
//
// A job arrives on fd 3 and replies leave on fd 4. The parent keeps fd 3 open,
// so a child that reads its end knows that the parent is gone, however it went.
package child

import (
	"encoding/gob"
	"fmt"
	"io"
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
	in, out := os.NewFile(3, "job"), gob.NewEncoder(os.NewFile(4, "reply"))
	var req request[J]
	if err := gob.NewDecoder(in).Decode(&req); err != nil {
		fmt.Fprintf(os.Stderr, "%s is set, but no job came (%v); unset it\n", kindVariable, err)
		exit(2)
	}
	scratch = req.Scratch
	_ = os.Unsetenv(kindVariable) // cannot fail
	go func() {
		_, _ = io.Copy(io.Discard, in) // an error too means that the parent is gone
		exit(1)
	}()
	time.AfterFunc(req.Timeout, func() {
		stacks := make([]byte, 1<<20)
		fmt.Fprintf(os.Stderr, "\nhang: no answer in %v\n%s", req.Timeout.Round(time.Second), stacks[:runtime.Stack(stacks, true)])
		exit(2)
	})
	defer Guard()
	// A reply that cannot be sent has no one to read it.
	if err := do(req.Job, func(r R) { _ = out.Encode(reply[R]{Result: r}) }); err != nil {
		_ = out.Encode(reply[R]{Err: err.Error()})
	}
	exit(0)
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
