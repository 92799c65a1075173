package measure

import (
	"errors"
	"os"
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/unsafely"
)

// The phases of a round.
const (
	starting uint32 = iota
	open
	closed
)

// A control block is all that the threads of a sample share. It holds no
// pointer, so processes can share it too. While the window is open it is only read.
type control struct {
	_       [128]byte
	phase   atomic.Uint32
	_       [128]byte
	started atomic.Int32
	// When the first thread started, and the window opened and closed.
	firstAt, openedAt, closedAt atomic.Int64
	budget                      atomic.Int64 // the time left to fill; 0 when the sample is done
	_                           [128]byte
	arrived                     atomic.Int32
	_                           [128]byte
	generation                  atomic.Uint32
	_                           [128]byte
}

// barrier spins until all threads have come. A sleeping thread would wake late, on a cold core.
func (c *control) barrier(threads int) {
	generation := c.generation.Load()
	if c.arrived.Add(1) == int32(threads) {
		c.arrived.Store(0)
		c.generation.Add(1)
	}
	for c.generation.Load() == generation { //nolint:revive // it spins
	}
}

// start counts a thread in. The last one opens the window, unless a quick one has finished already.
func (c *control) start(threads int) {
	n, now := c.started.Add(1), unsafely.Now()
	if n == 1 {
		c.firstAt.Store(now)
	}
	if n == int32(threads) {
		c.openedAt.Store(now)
		if !c.phase.CompareAndSwap(starting, open) {
			c.openedAt.Store(0)
		}
	}
}

// stop closes the window. The clock is read outside both changes of phase, so
// the window covers every call that was counted.
func (c *control) stop() {
	if c.phase.Swap(closed) != closed {
		c.closedAt.Store(unsafely.Now())
	}
}

// window returns how long all threads ran together in the round just ended, and the start skew.
func (c *control) window() (length, skew int64) {
	opened := c.openedAt.Load()
	if opened == 0 {
		return 0, 0
	}
	return c.closedAt.Load() - opened, max(0, opened-c.firstAt.Load())
}

func (c *control) reset(budget int64) {
	c.phase.Store(starting)
	c.started.Store(0)
	c.budget.Store(budget)
}

func createControl() (string, error) {
	f, err := os.CreateTemp("", "control")
	if err != nil {
		return "", err
	}
	_, err = f.Write(make([]byte, unsafe.Sizeof(control{})))
	return f.Name(), errors.Join(err, f.Close())
}

func mapControl(path string) (*control, error) {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	block, err := unix.Mmap(int(f.Fd()), 0, int(unsafe.Sizeof(control{})), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return (*control)(unsafe.Pointer(unsafe.SliceData(block))), err
}
