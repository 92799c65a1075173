package trace

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/child"
)

// Run starts a child that must call [Serve], gives it the job, and traces its
// program of so many threads.
func Run[J any](ctx context.Context, o child.Options, threads int, job J) (Result, error) {
	if flag := instrumented(); flag != "" {
		return Result{}, fmt.Errorf("%w in a binary built with %s, whose own bookkeeping conflicts", ErrUnavailable, flag)
	}
	if threads < 1 || threads > MaxThreads {
		return Result{}, fmt.Errorf("a trace has 1 to %d threads, not %d", MaxThreads, threads)
	}
	// Only the thread that attached may make ptrace requests.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	o.Traced = true
	o.Env = append([]string{fmt.Sprint("GOMAXPROCS=", threads), "GOGC=off", "GOMEMLIMIT=off", "GODEBUG=asyncpreemptoff=1"}, o.Env...)
	p, err := child.Start[J, []int](ctx, o)
	if errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EACCES) {
		return Result{}, forbidden(err)
	} else if err != nil {
		return Result{}, err
	}
	defer p.Close()
	target, err := attachAtExec(p.Pid())
	if err != nil {
		return Result{}, forbidden(err)
	}
	defer target.close()
	p.Send(job)
	tids, err := p.Receive()
	if err != nil {
		return Result{}, err
	}
	s := newStepper(target, threads)
	if err = target.seize(tids); err != nil {
		err = forbidden(err)
	} else {
		err = s.follow(tids)
	}
	if !errors.Is(err, errExited) {
		p.Kill()
	}
	target.reap()
	if errors.Is(err, errExited) {
		err = p.Failure()
	}
	if err != nil {
		return Result{}, err
	}
	return s.result(), nil
}

func forbidden(err error) error {
	return fmt.Errorf("%w: ptrace is refused (%w); it needs kernel.yama.ptrace_scope at 0 or 1, a seccomp profile that allows it, and no debugger attached",
		ErrUnavailable, err)
}

func instrumented() string {
	if testing.CoverMode() != "" {
		return "-cover"
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			if s.Value == "true" && (s.Key == "-race" || s.Key == "-cover" || s.Key == "-asan" || s.Key == "-msan") {
				return s.Key
			}
		}
	}
	return ""
}

// awaitTracer returns, in the child, once the last thread has been seized.
func awaitTracer(tids []int) {
	for {
		status, err := os.ReadFile(fmt.Sprintf("/proc/self/task/%d/status", tids[len(tids)-1]))
		if err != nil || !strings.Contains(string(status), "TracerPid:\t0\n") {
			return
		}
		time.Sleep(50 * time.Microsecond)
	}
}
