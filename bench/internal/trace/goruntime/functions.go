// Package goruntime knows Go's runtime: which of its functions are its own
// business and which act for the program, how it switches goroutines, and how
// its heap is laid out.
//
// It goes by the names of functions, and by the few offsets that the compiler
// and the linker depend on too, so that it works on binaries from several
// versions of Go, with or without debugging information. A function that it
// does not know is recorded, so an omission shows as a conflict, and never hides one.
package goruntime

import "strings"

// A Role is what a function means to the tracer.
type Role uint8

// The roles. Those from Housekeeping to Coroutine hide all that is done until the function returns.
const (
	Ordinary Role = iota

	// Housekeeping works on the scheduler's state, a P's caches or the timers.
	Housekeeping
	// Allocate takes a size and returns a new object.
	Allocate
	// Borrow returns an object from a P's cache, which other goroutines have used and will.
	Borrow
	// Random returns random bits from the M's generator.
	Random
	// PinProc returns the number of the goroutine's P, and keeps it there until UnpinProc.
	PinProc
	UnpinProc
	// Coroutine hands the thread to a goroutine that only ever runs in the caller's place.
	Coroutine

	// Lock uses the runtime's wait queues, and the program's word at its first argument.
	Lock
	// Semaphore is Lock for a 4-byte word.
	Semaphore
	// Timer uses a P's timer heap, and the program's timer at its first argument.
	Timer

	// SystemStack runs a function on the thread's system stack. Of that, only the locks that it takes are the program's.
	SystemStack
	// Leave switches to the thread's system stack, and does not return.
	Leave
	// Resume switches to a goroutine.
	Resume
	// StopTheWorld waits for every other thread.
	StopTheWorld
	// Retake is where the monitor thread takes Ps from goroutines that have had them for long.
	Retake
	// MaxProcs returns GOMAXPROCS.
	MaxProcs
	// Steal searches other Ps' parts of the sync.Pool at its first argument.
	Steal

	// The harness's functions have the last roles.

	// Harness runs a thread, and is not itself under test.
	Harness
	// Invoke calls the code under test from the Harness.
	Invoke
	// Next marks the start of an iteration of the thread at its first argument.
	Next
	// Done marks the end of the thread at its first argument.
	Done
)

var roles = map[string]Role{}

func init() {
	for role, names := range map[Role]string{
		Housekeeping: `runtime.gopark runtime.goparkunlock runtime.goready runtime.newproc runtime.newcoro
			runtime.Gosched runtime.goyield runtime.goschedguarded runtime.goschedIfBusy runtime.goexit1
			runtime.entersyscall runtime.entersyscallblock runtime.exitsyscall
			runtime.releaseSudog runtime.popDefer runtime.freedefer runtime.blockevent
			runtime.wbBufFlush runtime.bulkBarrierPreWrite runtime.bulkBarrierPreWriteSrcOnly
			runtime.typeAssert runtime.interfaceSwitch runtime.getitab
			runtime.nanotime1 runtime.walltime time.now runtime.asyncPreempt runtime.asyncPreempt2
			sync.(*Pool).pinSlow sync.runtime_canSpin internal/sync.runtime_canSpin
			time.Sleep time.newTimer time.startTimer runtime.blockTimerChan runtime.unblockTimerChan`,
		Borrow:       `runtime.acquireSudog runtime.newdefer`,
		Random:       `runtime.rand runtime.cheaprand runtime.fastrand runtime.fastrand64`,
		PinProc:      `runtime.procPin sync.runtime_procPin sync/atomic.runtime_procPin`,
		UnpinProc:    `runtime.procUnpin sync.runtime_procUnpin sync/atomic.runtime_procUnpin`,
		Coroutine:    `runtime.coroswitch runtime.coroexit`,
		Lock:         `runtime.lock2 runtime.unlock2`,
		Semaphore:    `runtime.semacquire1 runtime.semrelease1`,
		Timer:        `time.stopTimer time.resetTimer runtime.(*timer).maybeRunChan`,
		SystemStack:  `runtime.systemstack`,
		Leave:        `runtime.mcall runtime.morestack runtime.morestack_noctxt`,
		Resume:       `runtime.gogo gogo`,
		StopTheWorld: `runtime.stopTheWorldWithSema`,
		Retake:       `runtime.retake`,
		MaxProcs:     `runtime.GOMAXPROCS`,
		Steal:        `sync.(*Pool).getSlow`,
	} {
		for _, name := range strings.Fields(names) {
			roles[name] = role
		}
	}
}

// A Function is a compiled function.
type Function struct {
	Name string
	Role Role
	// Program is false for the runtime and the packages under it, and for code that was not written in Go.
	Program bool
}

func classify(name string) *Function {
	f := &Function{Name: name, Role: roles[name]}
	switch {
	case strings.HasPrefix(name, "runtime.mallocgc"):
		f.Role = Allocate
	case strings.HasPrefix(name, "runtime.gcWriteBarrier"):
		f.Role = Housekeeping
	}
	inRuntime := strings.HasPrefix(name, "runtime.") || strings.HasPrefix(name, "runtime/internal/") || strings.HasPrefix(name, "internal/")
	// The linker names a package's C code as in "runtime/cgo(.text)".
	notGo := strings.HasPrefix(name, "type:") || strings.Contains(name, "(.text") || !strings.Contains(name, ".")
	f.Program = !inRuntime && !notGo
	return f
}

// InRuntime reports whether the function is in package runtime itself. The
// system calls that a program asks for are made from other packages.
func (f *Function) InRuntime() bool { return strings.HasPrefix(f.Name, "runtime.") }

// Focus returns how many bytes at its first argument are the program's, or 0 if the function has no such part.
func (f *Function) Focus() uint64 {
	switch f.Role {
	case Semaphore:
		return 4
	case Lock:
		return 8
	case Timer:
		return 24 // up to and including its lock
	}
	return 0
}
