//go:build amd64 || arm64

package sys

import "golang.org/x/sys/unix"

var schedulerCases = []Case{{
	Name: "sys-getppid", Doc: "getppid, which shares next to nothing",
	Commutes: true, Why: "the call changes nothing",
	setUp: func(*task) loop { return loop{syscall("getppid", unix.SYS_GETPPID)} },
}, {
	Name: "sys-sched-yield", Doc: "every thread yields a CPU that no other thread wants",
	Commutes: true, Why: "the call changes nothing that a later call can see",
	setUp: func(*task) loop { return loop{syscall("sched_yield", unix.SYS_SCHED_YIELD)} },
}, {
	Name: "sys-switch-pipe", Doc: "every thread passes a byte to a partner on its own CPU and waits for one back: two context switches",
	Commutes: true, Why: "each pair of threads has two pipes of its own",
	setUp: switchByPipe,
}, {
	Name: "sys-switch-futex", Doc: "every thread wakes a partner on its own CPU and sleeps until woken: two context switches",
	Commutes: true, Why: "each pair of threads has a futex word of its own" + notInPOSIX,
	setUp: switchByFutex,
}}

func switchByPipe(t *task) loop {
	theirs, toThem := t.pipe(none)
	ours, toUs := t.pipe(none)
	token := t.buffer()
	send := write(toThem, token, 1)
	t.startPartner(send, read(theirs, token, 1), write(toUs, token, 1))
	return loop{send, read(ours, token, 1)}
}

func switchByFutex(t *task) loop {
	const ours, theirs = 0, 1
	turn := ref(t, uint32(ours))
	// The other thread may have answered before this one comes to wait.
	sleepWhile := func(value uintptr) call { return futexWait(turn, value).tolerates(unix.EAGAIN) }
	handOver := futexSetAndWake(turn, theirs)
	t.startPartner(handOver, sleepWhile(ours), futexSetAndWake(turn, ours))
	return loop{handOver, sleepWhile(theirs)}
}
