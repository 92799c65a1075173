//go:build amd64 || arm64

package sys

import (
	"runtime"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The runtime promises to keep these two, because widely used packages link to them.

//go:linkname entersyscallblock runtime.entersyscallblock
func entersyscallblock()

//go:linkname exitsyscall runtime.exitsyscall
func exitsyscall()

// A partner is a second thread that answers one measured thread, on that thread's
// CPU. It belongs to no other, so no thread waits for one that has stopped.
type partner struct {
	_            [128]byte
	wait, answer call
	cpus         [128]uint64 // a mask for the most CPUs that a kernel can have
	stopping     bool
	_            [128]byte
}

// startPartner starts a thread that makes wait and answer in turn, until the
// instance is closed. Wake is the measured thread's call that ends the wait.
func (t *task) startPartner(wake, wait, answer call) {
	p := &partner{wait: wait, answer: answer}
	placed, ended := make(chan error), make(chan struct{})
	affinity := func(name string, number uintptr) call {
		return syscall(name, number, 0, unsafe.Sizeof(p.cpus), address(&p.cpus))
	}
	affinity("sched_getaffinity", unix.SYS_SCHED_GETAFFINITY).now()
	go func() {
		defer close(ended)
		runtime.LockOSThread() // for good, so that the thread and its affinity end with the goroutine
		placed <- affinity("sched_setaffinity", unix.SYS_SCHED_SETAFFINITY).try()
		if failed, result := p.serve(); failed != nil {
			panic(failed.failure(result)) // or the measured thread would wait for ever
		}
	}()
	t.atClose(func() error {
		p.stopping = true
		if err := wake.try(); err != nil {
			return err
		}
		<-ended
		return nil
	})
	must(<-placed)
}

// serve returns when it is stopped, or with a call that failed. To the Go
// scheduler all of it is one long system call, so the partner holds no P and
// never waits for one, nor for a collection. It must not grow the stack.
//
//go:nosplit
//go:norace
func (p *partner) serve() (failed *call, result int) {
	entersyscallblock()
	for c, other := &p.wait, &p.answer; !p.stopping; {
		result = enter(&c.request)
		if c.accepts(result) {
			c, other = other, c
		} else if result != -int(unix.EINTR) {
			failed = c
			break
		}
	}
	exitsyscall()
	return failed, result
}
