//go:build amd64 || arm64

package sys

import (
	"math"
	"os"

	"golang.org/x/sys/unix"
)

const (
	// Two real-time signals that neither Go nor the C library uses.
	raisedSignal, maskedSignal = 61, 62

	// From asm/signal.h.
	saRestorer, saOnStack, saRestart = 0x04000000, 0x08000000, 0x10000000
	sigsetSize                       = 8

	sigreturn = unix.SYS_RT_SIGRETURN //nolint:unused // the assembly uses it
)

var signalCases = []Case{{
	Name: "sys-signal", Doc: "every thread sends itself a signal and runs an empty handler, as raise does",
	Commutes: true, Why: "a signal that is sent to one thread concerns no other",
	setUp: raise,
}, {
	Name: "sys-sigprocmask", Doc: "every thread blocks and unblocks a signal",
	Commutes: true, Why: "each thread has a signal mask of its own",
	setUp: blockUnblock,
}}

// emptyHandler returns the addresses of a handler that does nothing, and of the code that it returns to.
// Go's own handler writes to a word that all threads share, and so would be what was measured.
func emptyHandler() (handler, restorer uintptr)

// A sigaction is the kernel's struct, which is the same on amd64 and arm64.
type sigaction struct {
	handler, flags, restorer uintptr
	mask                     uint64
}

// The handler stays installed, since another instance may still be raising the signal.
func raise(t *task) loop {
	action := sigaction{flags: saRestorer | saOnStack | saRestart, mask: math.MaxUint64}
	action.handler, action.restorer = emptyHandler()
	syscall("sigaction", unix.SYS_RT_SIGACTION, raisedSignal, ref(t, action), none, sigsetSize).now()
	t.sigprocmask(unix.SIG_UNBLOCK, raisedSignal).now() // a mask is inherited
	return loop{
		syscall("gettid", unix.SYS_GETTID),
		syscall("tgkill", unix.SYS_TGKILL, uintptr(os.Getpid()), lastResult, raisedSignal),
	}
}

func blockUnblock(t *task) loop {
	return loop{t.sigprocmask(unix.SIG_BLOCK, maskedSignal), t.sigprocmask(unix.SIG_UNBLOCK, maskedSignal)}
}

func (t *task) sigprocmask(how uintptr, signal int) call {
	return syscall("sigprocmask", unix.SYS_RT_SIGPROCMASK, how, ref(t, uint64(1)<<(signal-1)), none, sigsetSize)
}
