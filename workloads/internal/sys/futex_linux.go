//go:build amd64 || arm64

package sys

import "golang.org/x/sys/unix"

// From linux/futex.h.
const (
	futexPrivate  = 128
	futexOpWait   = 0 | futexPrivate
	futexOpWake   = 1 | futexPrivate
	futexOpWakeOp = 5 | futexPrivate
	// In FUTEX_WAKE_OP's last argument, the operation "set" is 0, and its operand starts at this bit.
	futexOperandShift = 12
)

const (
	nobodyWaits = "no thread waits, so the call changes nothing" + notInPOSIX
	neverSleeps = "the word never has the value waited for, so the call changes nothing" + notInPOSIX
)

var futexCases = []Case{{
	Name: "sys-futex-wake", Doc: "every thread wakes a futex of its own that has no waiter",
	Commutes: true, Why: nobodyWaits,
	setUp: wakeNobody,
}, {
	Name: "sys-futex-wake-shared", Doc: "all threads wake one futex that has no waiter",
	Commutes: true, Why: nobodyWaits,
	setUp: wakeNobody, shared: true,
}, {
	Name: "sys-futex-wait", Doc: "every thread waits on a futex of its own that has changed already",
	Commutes: true, Why: neverSleeps,
	setUp: waitTooLate,
}, {
	Name: "sys-futex-wait-shared", Doc: "all threads wait on one futex that has changed already",
	Commutes: true, Why: neverSleeps,
	setUp: waitTooLate, shared: true,
}}

// futexWord makes the case's object a word that holds 0, on a page that nothing writes.
func (t *task) futexWord() uintptr {
	return t.oneObject(func() uintptr {
		page := t.anonymous(pageSize)
		page[0] = 0 // or every thread's would be the kernel's one page of zeros
		return address(&page[0])
	})
}

func wakeNobody(t *task) loop {
	return loop{syscall("futex", unix.SYS_FUTEX, t.futexWord(), futexOpWake, 1).returns(0)}
}

func waitTooLate(t *task) loop {
	return loop{futexWait(t.futexWord(), 1).failsWith(unix.EAGAIN)}
}

func futexWait(word, value uintptr) call {
	return syscall("futex", unix.SYS_FUTEX, word, futexOpWait, value, none)
}

// futexSetAndWake stores a value and wakes one waiter, as one step.
func futexSetAndWake(word, value uintptr) call {
	return syscall("futex", unix.SYS_FUTEX, word, futexOpWakeOp, 1, 0, word, value<<futexOperandShift)
}
