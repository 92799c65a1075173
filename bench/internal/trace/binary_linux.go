package trace

import (
	"context"
	"debug/buildinfo"
	"errors"
	"fmt"
	"go/version"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/scrbench/scrbench/bench/internal/trace/goruntime"
	"github.com/scrbench/scrbench/bench/internal/trace/process"
	"github.com/scrbench/scrbench/bench/internal/trace/symbols"
)

// oldestGo is the first version whose runtime the tracer knows.
const oldestGo = "go1.21"

// A Binary is a Go program that speaks the tracer's protocol. It is safe for concurrent use.
type Binary struct {
	path  string
	table *symbols.Table
}

// OpenBinary reads a binary's symbols. If it cannot be traced, the error wraps [ErrUnavailable].
func OpenBinary(path string) (*Binary, error) {
	info, err := buildinfo.ReadFile(path)
	if err != nil {
		return nil, err
	}
	if err := traceable(info); err != nil {
		return nil, err
	}
	built, _, _ := strings.Cut(info.GoVersion, " ")
	if version.IsValid(built) && version.Compare(built, oldestGo) < 0 {
		return nil, fmt.Errorf("%w in a binary built by %s: the tracer needs %s or later", ErrUnavailable, built, oldestGo)
	}
	table, err := symbols.Open(path)
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	// Without these the tracer could not follow a goroutine, and would see nothing.
	for _, needed := range []string{"runtime.gogo", "runtime.mcall", "runtime.systemstack", "runtime.findObject"} {
		if !table.Defines(needed) {
			return nil, fmt.Errorf("%w in a binary built by %s: its runtime has no %s", ErrUnavailable, built, needed)
		}
	}
	return &Binary{path: path, table: table}, nil
}

func (b *Binary) maxProcs(p *process.Process) int {
	if b.table.MaxProcs == 0 {
		return 0
	}
	return int(int32(p.Word(b.table.MaxProcs + p.Slide)))
}

// Trace runs the binary until its threads have made their iterations, and then
// kills it. If it ends first, the error is an [*ExitError].
func (b *Binary) Trace(ctx context.Context, c Command, o Options) (Result, error) {
	if err := o.check(); err != nil {
		return Result{}, err
	}
	target := target{
		table:      b.table,
		markers:    map[string]goruntime.Role{c.Next: goruntime.Next, c.Done: goruntime.Done},
		own:        c.Own,
		deadline:   deadline(c.Timeout),
		maxProcs:   b.maxProcs,
		shownProcs: c.Procs,
	}
	if c.Timeout > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, c.Timeout)
		defer cancel()
	}
	cmd := exec.CommandContext(ctx, b.path, c.Args...)
	cmd.Env = slices.Concat(c.Env, environment(o.Threads))
	cmd.Dir = c.Dir
	cmd.Stdout, cmd.Stderr = c.Output, c.Output
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Ptrace: true, Pdeathsig: syscall.SIGKILL}
	cmd.Cancel = func() error { return syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL) }
	cmd.WaitDelay = time.Second

	// Only the thread that attached may make ptrace requests.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if err := cmd.Start(); err != nil {
		return Result{}, startFailure(err)
	}
	var r Result
	p, err := process.Start(cmd.Process.Pid, b.table, 0)
	if err == nil {
		r, err = target.trace(ctx, p, o)
		p.Kill()
	}
	_ = cmd.Cancel() // for what it started, if anything
	_ = cmd.Wait()   // it was killed, or else ProcessState says how it ended
	switch {
	case err == nil:
		return r, nil
	case ctx.Err() != nil:
		return Result{}, fmt.Errorf("no answer from the traced process: %w", ctx.Err())
	case p != nil && errors.Is(err, process.ErrExited):
		return Result{}, &ExitError{Status: max(p.Status, cmd.ProcessState.ExitCode()), Started: len(p.Threads) > 0}
	}
	return Result{}, explainRefusal(err)
}
