package measure

import (
	"errors"
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A control block is all that the parent and the threads of a point share. It
// is a mapped file with no pointer in it, so the threads may be in many processes.
type control struct {
	*header
	posts []post // one for each thread
}

// The phases of a round.
const (
	leadingIn uint32 = iota
	open
	closed
)

// While the window is open, the header is only read.
type header struct {
	_     [128]byte
	phase atomic.Uint32
	_     [128]byte

	// When the threads start, and the window opened and closed.
	startAt, openedAt, closedAt atomic.Int64
	spent                       atomic.Bool // a thread has made the workload's Limit of calls
	littered                    atomic.Bool // a process has garbage to collect
	_                           [128]byte

	order  order
	serial atomic.Uint32 // moves on once there is a new order
	_      [128]byte
}

// An order is what the parent wants next.
type order struct {
	task         task
	lead, length time.Duration
}

type task int

const (
	warmUp task = iota
	play
	finish
)

// A post is written by one thread alone.
type post struct {
	arrived, released atomic.Uint32 // the last barrier that it came to, and left
	_                 [128]byte
	report            report
	_                 [128]byte
}

// A report is what one thread saw of a slice.
type report struct {
	tally
	usage           usage
	window, elapsed time.Duration
	late, skew      time.Duration // by how much it missed the windows' openings: in all, and at worst
	rounds          int64

	// For its process, if it is the first thread there:
	processTime time.Duration
	heap        heapReport
	goroutines  int // that the code under test has running
}

// reset prepares a round that starts at a time on the clock. With no lead-in, its window opens then too.
func (h *header) reset(startAt int64, lead time.Duration) {
	h.startAt.Store(startAt)
	h.closedAt.Store(0)
	h.spent.Store(false)
	if lead > 0 {
		h.openedAt.Store(0)
		h.phase.Store(leadingIn)
	} else {
		h.openedAt.Store(startAt)
		h.phase.Store(open)
	}
}

// open and close may be called by any thread, since any may be asleep in a lock.
// All but the first few find the work done, and write nothing.
func (h *header) open(now int64) {
	if h.openedAt.Load() == 0 {
		h.openedAt.CompareAndSwap(0, now)
	}
	if h.phase.Load() == leadingIn {
		h.phase.CompareAndSwap(leadingIn, open)
	}
}

func (h *header) close(now int64) {
	if h.phase.Load() != closed {
		h.closedAt.CompareAndSwap(0, now)
		h.phase.Store(closed)
	}
}

// window returns how long the round just ended was timed.
func (h *header) window() time.Duration {
	opened := h.openedAt.Load()
	if opened == 0 {
		return 0
	}
	return time.Duration(max(h.closedAt.Load()-opened, 0))
}

func controlSize(threads int) int {
	return int(unsafe.Sizeof(header{})) + threads*int(unsafe.Sizeof(post{}))
}

func createControl(threads int) (*os.File, error) {
	f, err := anonymousFile()
	if err != nil {
		return nil, err
	}
	if _, err := f.Write(make([]byte, controlSize(threads))); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func mapControl(f *os.File, threads int) (control, error) {
	block, err := unix.Mmap(int(f.Fd()), 0, controlSize(threads), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	if err != nil {
		return control{}, os.NewSyscallError("mmap", err)
	}
	first := (*post)(unsafe.Pointer(&block[unsafe.Sizeof(header{})]))
	return control{header: (*header)(unsafe.Pointer(&block[0])), posts: unsafe.Slice(first, threads)}, nil
}

func (c control) unmap() error {
	return unix.Munmap(unsafe.Slice((*byte)(unsafe.Pointer(c.header)), controlSize(len(c.posts))))
}

func unlinkedFile() (*os.File, error) {
	f, err := os.CreateTemp("", "scrbench-control-")
	if err != nil {
		return nil, err
	}
	return f, os.Remove(f.Name())
}
