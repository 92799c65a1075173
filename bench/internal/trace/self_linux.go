package trace

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/trace/goruntime"
	"github.com/scrbench/scrbench/bench/internal/trace/process"
	"github.com/scrbench/scrbench/bench/internal/trace/symbols"
)

// Run starts a child that must call [Serve], gives it the job, and traces its
// program. The program decides the iterations, whatever the options ask for.
func Run[J any](ctx context.Context, o child.Options, options Options, job J) (Result, error) {
	info, _ := debug.ReadBuildInfo()
	if testing.CoverMode() != "" {
		return Result{}, instrumented("-cover")
	}
	if err := errors.Join(traceable(info), options.check()); err != nil {
		return Result{}, err
	}
	table, err := symbols.Self()
	if err != nil {
		return Result{}, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	seed, err := symbols.Address(uintptr(unsafe.Pointer(&randomState)))
	if err != nil {
		return Result{}, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}

	// Only the thread that attached may make ptrace requests.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	target := target{table: table, markers: ownMarkers(), own: ownPackages(info), deadline: deadline(o.Timeout)}
	o.Traced = true
	o.Env = append(environment(options.Threads), o.Env...)
	c, err := child.Start[J, plan](ctx, o)
	if err != nil {
		return Result{}, startFailure(err)
	}
	defer c.Close()
	p, err := process.Start(c.Pid(), table, seed)
	if err != nil {
		return Result{}, explainRefusal(err)
	}
	c.Send(job)
	allowed, err := c.Receive()
	if err != nil {
		return Result{}, err
	}
	options.Warm, options.Iterations = allowed.Warm, allowed.Iterations
	target.maxProcs = func(*process.Process) int { return allowed.Procs }
	r, err := target.trace(ctx, p, options)
	p.Kill()
	if !errors.Is(err, process.ErrExited) {
		return r, explainRefusal(err)
	}
	err = c.Failure()
	if p.Status >= 0 && strings.HasPrefix(err.Error(), child.ErrSilent.Error()) {
		err = fmt.Errorf("the code under test exited with status %d", p.Status)
	}
	return Result{}, err
}

func ownMarkers() map[string]goruntime.Role {
	name := func(function reflect.Value) string { return runtime.FuncForPC(function.Pointer()).Name() }
	return map[string]goruntime.Role{
		name(reflect.ValueOf((*harnessThread).run)): goruntime.Harness,
		name(reflect.ValueOf((*markedHandle).Do)):   goruntime.Invoke,
		name(reflect.ValueOf(markIteration)):        goruntime.Next,
	}
}

func ownPackages(info *debug.BuildInfo) []string {
	own := []string{"main", "github.com/scrbench/scrbench"}
	if info != nil && info.Main.Path != "" {
		own = append(own, info.Main.Path)
	}
	return own
}

// awaitTracer stops the child. It returns under the tracer.
func awaitTracer() {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	// A signal to the process could let this thread run on for a while.
	_ = unix.Tgkill(unix.Getpid(), unix.Gettid(), unix.SIGSTOP) // a thread may always signal itself
}
