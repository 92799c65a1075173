package measure

import (
	"time"

	"github.com/scrbench/scrbench/bench/internal/unsafely"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

const (
	// How much of a batch lay inside the window is unknown if it straddles an edge,
	// so batches stay short even when a lock makes some threads a thousand times slower.
	maxBatchCalls         = 256
	shortBatch, longBatch = 4 * time.Microsecond, 50 * time.Microsecond
	// Threads that reach the Limit together are all at the end of a batch, not half-way through.
	leastBatches = 256
	// The clock costs as much as twenty empty calls, so it is read about this often.
	soon, late = 20 * time.Microsecond, 100 * time.Microsecond
	maxStride  = 64
	// A call that runs for this long may be spinning for a goroutine that needs its P.
	exemption = 200 * time.Millisecond
)

// A loop is one thread's timed loop.
type loop struct {
	header   *header
	program  func(machine.Handle, *workloads.Thread, int, int)
	limit    int // iterations on one instance
	maxBatch int
	exempt   bool // from the runtime's preemption

	done int // iterations on this instance
	pace pace
}

// A pace carries over from round to round.
type pace struct {
	batch  int // iterations between looks at the phase
	stride int // batches between looks at the clock
}

// leastBatch returns how long a batch should last in a window. Ending one costs several
// mispredicted returns after a system call, so a long window gets longer batches.
func leastBatch(window time.Duration) time.Duration {
	return min(max(window/1000, shortBatch), longBatch/2)
}

// adjust takes how long the last stride took.
func (p pace) adjust(gap, least time.Duration, maxBatch int) pace {
	switch {
	case gap < least*time.Duration(p.stride) && p.batch < maxBatch:
		p.batch = min(2*p.batch, maxBatch)
	case gap > late && p.stride > 1:
		p.stride /= 2
	case gap > longBatch*time.Duration(p.stride) && p.batch > 1:
		p.batch /= 2
	case gap < soon:
		p.stride = min(2*p.stride, maxStride)
	}
	return p
}

// A tally is iterations: those that lay wholly in a window, those at its edges, and all.
type tally struct{ inside, edge, made int64 }

func (t tally) plus(u tally) tally {
	return tally{inside: t.inside + u.inside, edge: t.edge + u.edge, made: t.made + u.made}
}

// counted takes half of each batch at an edge, which is right on average. Leaving
// them out would cost more, the more threads queue for a lock.
func (t tally) counted() float64 { return float64(t.inside) + float64(t.edge)/2 }

// run takes one thread through a round: a lead-in, and then a window of the given
// length, unless a thread reaches the limit first. It allocates nothing, and
// between the window's edges writes only to its own stack.
func (l *loop) run(h machine.Handle, role *workloads.Thread, lead, length time.Duration) tally {
	c, program, pace := l.header, l.program, l.pace
	opensAt := c.startAt.Load() + int64(lead)
	least := leastBatch(length)
	last := unsafely.Now()
	done, due := l.done, pace.stride
	inside, edge := 0, 0
	for before := c.phase.Load(); before != closed; {
		n := min(pace.batch, l.limit-done)
		program(h, role, done, done+n)
		done += n
		after := c.phase.Load()
		if before == open && after == open {
			inside += n
		} else if before == open || after == open {
			edge += n
		}
		before = after
		if done == l.limit {
			break
		}
		due--
		if due > 0 {
			continue
		}
		now := unsafely.Now()
		if before == open && now-c.openedAt.Load() >= int64(length) {
			break
		}
		if before == leadingIn && now >= opensAt {
			c.open(now)
			before = c.phase.Load()
		}
		if l.exempt {
			unsafely.Exempt(now, exemption) // it lapses whenever the code under test blocks
		}
		pace = pace.adjust(time.Duration(now-last), least, l.maxBatch)
		last, due = now, pace.stride
	}
	c.close(unsafely.Now())
	if done == l.limit && !c.spent.Load() {
		c.spent.Store(true)
	}
	t := tally{inside: int64(inside), edge: int64(edge), made: int64(done - l.done)}
	l.done, l.pace = done, pace
	return t
}
