package process

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// pairing keeps the tracer on one CPU with the thread that it steps. They take
// turns anyway, and on a virtual machine waking another CPU costs several times
// as much as the step. It is only for speed, so its failures are ignored.
type pairing struct {
	resumed int
	// cpu is where they are kept, counted from 1, or 0; allowed is where the tracer could run before.
	cpu     int
	allowed unix.CPUSet
}

// before is called each time that a thread is about to be resumed.
func (p *pairing) before(t *Thread) {
	// The tracer is free for the start of each period: a trace with few steps is
	// never tied, and the scheduler can part two tracers that have chosen one CPU.
	const period, free = 4096, 128
	p.resumed++
	switch p.resumed % period {
	case 0:
		p.end()
	case free:
		var cpu uint32
		_, _, errno := unix.RawSyscall(unix.SYS_GETCPU, uintptr(unsafe.Pointer(&cpu)), 0, 0)
		if errno == 0 && unix.SchedGetaffinity(0, &p.allowed) == nil && confine(0, int(cpu)) == nil {
			p.cpu = int(cpu) + 1
		}
	}
	if p.cpu != 0 && t.cpu != p.cpu {
		t.cpu = p.cpu
		_ = confine(t.tid, p.cpu-1)
	}
}

func (p *pairing) end() {
	if p.cpu != 0 {
		p.cpu = 0
		_ = unix.SchedSetaffinity(0, &p.allowed)
	}
}

func confine(tid, cpu int) error {
	var set unix.CPUSet
	set.Set(cpu)
	return unix.SchedSetaffinity(tid, &set)
}
