package measure

import (
	"math/bits"
	"sync/atomic"
	"time"
)

// fanOut is how many threads wait on one line, and how many lines one thread waits on.
const fanOut = 4

// A barrier is one thread's side of a spinning tree barrier. A sleeping thread
// would wake late, on a cold core; a shared counter would take a turn for every thread.
type barrier struct {
	posts  []post
	id     int
	passed uint32
	yield  func() // to whatever else needs this CPU, after a long spin
}

// meet returns once all threads have come. Thread 0 calls between, if there is one, before any leaves.
func (b *barrier) meet(between func()) {
	synchronize()
	b.passed++
	first := min(b.id*fanOut+1, len(b.posts))
	for i := first; i < min(first+fanOut, len(b.posts)); i++ {
		b.await(&b.posts[i].arrived)
	}
	own := &b.posts[b.id]
	if b.id > 0 {
		own.arrived.Store(b.passed)
		b.await(&b.posts[(b.id-1)/fanOut].released)
	} else if between != nil {
		between()
	}
	own.released.Store(b.passed)
	synchronize()
}

func (b *barrier) await(word *atomic.Uint32) {
	const patience = 1 << 16
	for spins := 1; word.Load() != b.passed; spins++ {
		if spins%patience == 0 {
			b.yield()
		}
	}
}

// notice returns how long word from thread 0 may take to reach every thread.
func (b *barrier) notice() time.Duration {
	depth := (bits.Len(uint(len(b.posts))) + 1) / 2
	return time.Duration(1+2*depth) * time.Microsecond
}

// laggard returns a thread that keeps the others waiting. None arrives before
// those below it in the tree, so it is the last that has not arrived.
func (c control) laggard() int {
	passed := c.posts[0].released.Load()
	for i := len(c.posts) - 1; i > 0; i-- {
		if c.posts[i].arrived.Load() == passed {
			return i
		}
	}
	return 0
}
