package process

import (
	"encoding/binary"
	"math"
	"slices"
	"time"

	"golang.org/x/sys/unix"
)

const never = time.Duration(math.MaxInt64)

// kernel is the state of what is done here in the real kernel's place.
type kernel struct {
	// Now is the virtual time since the process was attached.
	Now time.Duration
	// Outside says that the process may be waiting for the outside world, so idle time has to really pass.
	Outside bool
	// Slept is how much has.
	Slept time.Duration

	wall, monotonic time.Duration // the clocks when Now was 0
	futexes         map[uint64][]*Thread
	// changes counts the real system calls that could have unblocked another.
	changes int
}

func newKernel() kernel {
	read := func(clock int32) time.Duration {
		var now unix.Timespec
		_ = unix.ClockGettime(clock, &now) // cannot fail for these clocks
		return time.Duration(now.Nano())
	}
	return kernel{wall: read(unix.CLOCK_REALTIME), monotonic: read(unix.CLOCK_MONOTONIC), futexes: map[uint64][]*Thread{}}
}

// waiting is what a thread waits for. Its PC stays at the system call meanwhile.
type waiting struct {
	reason   reason
	deadline time.Duration
	futex    uint64
	// A call that would have blocked is tried again after some changes, fewer if it has failed less often.
	tried, failures int
}

type reason uint8

const (
	notWaiting reason = iota
	forTime
	forFutex
	forKernel
	retrying // a call that waited forKernel, and keeps its deadline
	exited
)

// Runnable reports whether the thread can run, and wakes it if its wait is over.
func (p *Process) Runnable(t *Thread) bool {
	const maxBackoff = 6
	switch {
	case t.reason == notWaiting || t.reason == retrying:
	case t.reason == exited:
		return false
	case t.deadline <= p.Now && t.reason == forFutex:
		p.wake(t, -int64(unix.ETIMEDOUT))
	case t.deadline <= p.Now && t.reason == forTime:
		p.wake(t, 0)
	case t.reason == forKernel && (t.deadline <= p.Now || p.changes-t.tried >= 1<<min(t.failures-1, maxBackoff)):
		t.reason = retrying
	default:
		return false
	}
	return true
}

func (p *Process) wake(t *Thread, result int64) {
	if t.reason == forFutex {
		p.futexes[t.futex] = slices.DeleteFunc(p.futexes[t.futex], func(other *Thread) bool { return other == t })
	}
	t.waiting = waiting{}
	t.CPU.SkipSystemCall(result)
}

// Retry makes runnable the threads whose system calls might no longer block, and reports whether there were any.
func (p *Process) Retry() bool {
	found := false
	for _, t := range p.Threads {
		if t.reason == forKernel && t.tried != p.changes {
			t.reason = retrying
			found = true
		}
	}
	return found
}

// Idle lets time pass until some thread may be runnable. It reports false if none will be by the limit.
func (p *Process) Idle(limit time.Duration) bool {
	if p.Retry() {
		return true
	}
	next := never
	blocked := false
	for _, t := range p.Threads {
		if t.reason == forTime || t.reason == forFutex || t.reason == forKernel {
			next = min(next, t.deadline)
		}
		blocked = blocked || t.reason == forKernel
	}
	const poll = time.Millisecond
	if p.Outside && blocked && next > p.Now+poll {
		time.Sleep(poll)
		p.Slept += poll
		next = p.Now + poll
		p.changes++
	}
	if next > limit {
		return false
	}
	p.Now = max(p.Now, next)
	return true
}

// A Progress says what became of a system call.
type Progress uint8

// After Diverted, the thread is in a signal handler, and the call has not been made.
const (
	Finished Progress = iota
	Yielded           // it has finished or is waiting, and another thread should run
	Diverted
)

// SystemCall makes the system call at the thread's PC, or leaves the thread waiting in it.
func (p *Process) SystemCall(t *Thread) (Progress, error) {
	number, args := t.CPU.SystemCall()
	if progress, done := p.emulate(t, number, args); done {
		return progress, nil
	}
	var made bool
	var err error
	switch number {
	case unix.SYS_EXIT_GROUP:
		p.Status = int(args[0] & 0xff)
		return Finished, ErrExited
	case unix.SYS_GETPID, unix.SYS_GETTID, unix.SYS_GETPPID, unix.SYS_GETUID, unix.SYS_MEMBARRIER:
		made, err = p.step(t) // these use no memory
	case unix.SYS_MMAP, unix.SYS_MUNMAP, unix.SYS_MPROTECT, unix.SYS_MREMAP, unix.SYS_BRK:
		made, err = p.Step(t)
		p.memory.remapped()
	case unix.SYS_KILL, unix.SYS_TKILL, unix.SYS_TGKILL:
		made, err = p.Step(t)
		p.noteSignal(t, number, args)
	case unix.SYS_CLONE, unix.SYS_CLONE3, unix.SYS_MADVISE, unix.SYS_SIGALTSTACK, unix.SYS_RT_SIGPROCMASK, unix.SYS_RT_SIGRETURN, unix.SYS_GETRANDOM:
		made, err = p.Step(t) // these never wait for another thread, and some refuse to start if they are interrupted
	default:
		return p.mayBlock(t, number, args)
	}
	if !made {
		return Diverted, err
	}
	return Finished, err
}

func (p *Process) noteSignal(sender *Thread, number uint64, args [6]uint64) {
	target := sender
	for _, t := range p.Threads {
		if number == unix.SYS_TKILL && uint64(t.tid) == args[0] || number == unix.SYS_TGKILL && uint64(t.tid) == args[1] {
			target = t
		}
	}
	target.signalled = true
	if target.reason == forFutex {
		p.wake(target, -int64(unix.EINTR))
	}
}

func (p *Process) mayBlock(t *Thread, number uint64, args [6]uint64) (Progress, error) {
	wait := t.waiting
	t.waiting = waiting{}
	made, blocked, err := p.attempt(t)
	switch {
	case err != nil || !made:
		return Diverted, err
	case !blocked:
		if number != unix.SYS_EPOLL_PWAIT {
			p.changes++
		}
		return Finished, nil
	case wait.reason != retrying:
		wait.deadline = never
		if timeout := int32(args[3]); number == unix.SYS_EPOLL_PWAIT && timeout > 0 {
			wait.deadline = p.Now + time.Duration(timeout)*time.Millisecond
		}
	case wait.deadline <= p.Now:
		p.wake(t, 0)
		return Finished, nil
	}
	// Whoever empties the pipe is outside, even if the runtime itself is the writer.
	p.Outside = p.Outside || number == unix.SYS_WRITE
	t.waiting = waiting{reason: forKernel, deadline: wait.deadline, tried: p.changes, failures: wait.failures + 1}
	return Yielded, nil
}

// emulate does the system calls that concern time and scheduling.
func (p *Process) emulate(t *Thread, number uint64, args [6]uint64) (progress Progress, done bool) {
	switch number {
	case unix.SYS_FUTEX:
		return p.futex(t, args)
	case unix.SYS_SCHED_YIELD:
		t.CPU.SkipSystemCall(0)
		return Yielded, true
	case unix.SYS_EXIT:
		t.reason = exited
		return Yielded, true
	case unix.SYS_NANOSLEEP:
		t.waiting = waiting{reason: forTime, deadline: p.deadline(args[0], -p.Now)}
		return Yielded, true
	case unix.SYS_CLOCK_NANOSLEEP:
		origin := -p.Now
		if args[1]&unix.TIMER_ABSTIME != 0 {
			origin, _ = p.origin(args[0])
		}
		t.waiting = waiting{reason: forTime, deadline: p.deadline(args[2], origin)}
		return Yielded, true
	case unix.SYS_CLOCK_GETTIME:
		origin, virtual := p.origin(args[0])
		p.Now += 20 * time.Nanosecond // about what it takes, so that a loop that waits for the clock ends
		now := origin + p.Now
		if virtual && p.memory.setWord(args[1], uint64(now/time.Second)) && p.memory.setWord(args[1]+8, uint64(now%time.Second)) {
			t.CPU.SkipSystemCall(0)
			return Finished, true
		}
	}
	return Finished, false
}

// origin returns what a clock read when Now was 0.
func (p *Process) origin(clock uint64) (time.Duration, bool) {
	switch clock {
	case unix.CLOCK_REALTIME, unix.CLOCK_REALTIME_COARSE:
		return p.wall, true
	case unix.CLOCK_MONOTONIC, unix.CLOCK_MONOTONIC_COARSE, unix.CLOCK_MONOTONIC_RAW:
		return p.monotonic, true
	}
	return 0, false
}

// deadline reads a timespec that counts from origin. A nil one never comes.
func (p *Process) deadline(timespec uint64, origin time.Duration) time.Duration {
	const farOff = 1 << 32 // seconds: beyond that the sum could overflow
	if timespec == 0 || p.Word(timespec) > farOff {
		return never
	}
	return time.Duration(p.Word(timespec))*time.Second + time.Duration(p.Word(timespec+8)) - origin
}

func (p *Process) futex(t *Thread, args [6]uint64) (progress Progress, done bool) {
	const wait, wake, waitBitset, wakeBitset, private, realtime = 0, 1, 9, 10, 128, 256
	address, op, value := args[0], uint32(args[1]), uint32(args[2])
	origin := -p.Now
	switch op &^ (private | realtime) {
	case wake, wakeBitset:
		woken := int64(0)
		for ; len(p.futexes[address]) > 0 && woken < int64(value); woken++ {
			p.wake(p.futexes[address][0], 0)
		}
		t.CPU.SkipSystemCall(woken)
		return Finished, true
	case waitBitset:
		origin = p.monotonic
		if op&realtime != 0 {
			origin = p.wall
		}
		fallthrough
	case wait:
		word := p.memory.bytes(address, false)
		if len(word) < 4 {
			return Finished, false
		}
		if binary.NativeEndian.Uint32(word) != value {
			t.CPU.SkipSystemCall(-int64(unix.EAGAIN))
			return Finished, true
		}
		t.waiting = waiting{reason: forFutex, deadline: p.deadline(args[3], origin), futex: address}
		p.futexes[address] = append(p.futexes[address], t)
		return Yielded, true
	}
	// The kernel does the rest, but cannot wake those who wait here. Any waiter must put up with a needless wake-up.
	for _, word := range []uint64{address, args[4]} {
		for len(p.futexes[word]) > 0 {
			p.wake(p.futexes[word][0], 0)
		}
	}
	return Finished, false
}
