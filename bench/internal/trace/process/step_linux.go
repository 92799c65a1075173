package process

import (
	"errors"
	"fmt"

	"golang.org/x/sys/unix"
)

// gone reads a request that failed on a stopped thread as the end of its process.
func gone(err error) error {
	if err != nil {
		return fmt.Errorf("%w: %w", ErrExited, err)
	}
	return nil
}

func ptrace(request, tid int, data uintptr) error {
	if _, _, errno := unix.RawSyscall6(unix.SYS_PTRACE, uintptr(request), uintptr(tid), 0, data, 0, 0); errno != 0 {
		return errno
	}
	return nil
}

// A stop is why a thread has stopped.
type stop struct {
	signal unix.Signal
	event  int
}

var (
	stepped       = stop{signal: unix.SIGTRAP}
	atSystemCall  = stop{signal: unix.SIGTRAP | 0x80}
	startedThread = stop{signal: unix.SIGTRAP, event: unix.PTRACE_EVENT_CLONE}
)

// interrupted reports a stop that PTRACE_INTERRUPT asked for, or that is left over from SIGSTOP.
func (s stop) interrupted() bool { return s.event == unix.PTRACE_EVENT_STOP }

// wait returns a thread's next stop.
func (p *Process) wait(tid int) (stop, error) {
	who := tid
	if tid == p.pid && len(p.Threads) > 1 {
		// The first thread's death is not reported until the others' have been. Any of theirs will do.
		who = -p.pid
	}
	for {
		var status unix.WaitStatus
		got, err := unix.Wait4(who, &status, unix.WALL, nil)
		switch {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return stop{}, gone(err)
		case !status.Stopped():
			return stop{}, ErrExited
		case got == tid:
			return stop{signal: status.StopSignal(), event: int(status >> 16)}, nil
		}
	}
}

func (p *Process) resume(t *Thread, request int, signal unix.Signal) (stop, error) {
	p.pairing.before(t)
	if err := ptrace(request, t.tid, uintptr(signal)); err != nil {
		return stop{}, gone(err)
	}
	return p.wait(t.tid)
}

// Signalled reports whether the thread should next be stepped by the hardware, to take a signal.
func (t *Thread) Signalled() bool { return t.signalled }

// Step has the hardware run the thread's next instruction, which must not be a
// system call that can block. If a signal comes instead, it reports false, and
// leaves the thread at the start of the handler, if there is one.
func (p *Process) Step(t *Thread) (bool, error) {
	if err := p.writeBack(); err != nil {
		return false, err
	}
	return p.step(t)
}

func (p *Process) step(t *Thread) (bool, error) {
	p.Steps++
	t.signalled = false
	if err := t.CPU.Store(t.tid); err != nil {
		return false, gone(err)
	}
	for {
		why, err := p.resume(t, unix.PTRACE_SINGLESTEP, 0)
		switch {
		case err != nil:
			return false, err
		case why == stepped:
			return true, gone(t.CPU.Load(t.tid))
		case why == startedThread:
			if err := p.adoptChildOf(t); err != nil {
				return false, err
			}
		case !why.interrupted():
			return false, p.deliver(t, why.signal)
		}
	}
}

func (p *Process) adoptChildOf(t *Thread) error {
	tid, err := unix.PtraceGetEventMsg(t.tid)
	if err != nil {
		return gone(err)
	}
	return p.adopt(int(tid))
}

// deliver passes on the signal at which a thread has stopped, and stops it again before it runs anything.
func (p *Process) deliver(t *Thread, signal unix.Signal) error {
	if err := p.writeBack(); err != nil {
		return err
	}
	return p.finishInKernel(t, signal)
}

// finishInKernel resumes a thread with an interrupt pending, so that it can
// neither sleep in the kernel nor get back to its own code.
func (p *Process) finishInKernel(t *Thread, signal unix.Signal) error {
	if err := ptrace(unix.PTRACE_INTERRUPT, t.tid, 0); err != nil {
		return gone(err)
	}
	why, err := p.resume(t, unix.PTRACE_CONT, signal)
	if err != nil {
		return err
	}
	if !why.interrupted() {
		return p.finishInKernel(t, why.signal)
	}
	return gone(t.CPU.Load(t.tid))
}

// attempt makes the system call at the thread's PC, unless it would block. Like
// Step it reports false if a signal came instead.
func (p *Process) attempt(t *Thread) (made, blocked bool, err error) {
	if err := p.writeBack(); err != nil {
		return false, false, err
	}
	p.Steps += 2
	before := t.CPU
	if err := t.CPU.Store(t.tid); err != nil {
		return false, false, gone(err)
	}
	why := stop{event: unix.PTRACE_EVENT_STOP}
	for why.interrupted() {
		if why, err = p.resume(t, unix.PTRACE_SYSCALL, 0); err != nil {
			return false, false, err
		}
	}
	if why != atSystemCall {
		return false, false, p.deliver(t, why.signal)
	}
	if err := p.finishInKernel(t, 0); err != nil {
		return false, false, err
	}
	// An interrupted call is either about to be made again, or has failed with EINTR.
	blocked = t.CPU.PC() == before.PC() || t.CPU.SystemCallResult() == -int64(unix.EINTR)
	if blocked {
		t.CPU = before
	}
	return true, blocked, nil
}
