package measure

import (
	"time"

	"github.com/scrbench/scrbench/bench/internal/unsafely"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

const (
	// A batch that straddles an edge of the window is not counted, so batches
	// stay short even when a lock makes some threads a thousand times slower.
	maxBatchCalls = 256
	maxStride     = 64
	// The clock costs as much as twenty empty calls, so it is read about this often.
	soon, late = int64(20 * time.Microsecond), int64(500 * time.Microsecond)
)

// A loop is one thread's timed loop. Its pace carries over from round to round.
type loop struct {
	control  *control
	program  func(machine.Handle, *workloads.Thread, int, int)
	limit    int // iterations in a round
	maxBatch int

	batch  int // iterations between looks at the phase
	stride int // batches between looks at the clock
}

// A Tally is iterations: those that lay wholly in a window, those at its edges, and all.
type Tally struct{ Counted, Edge, Made int64 }

func (t Tally) plus(u Tally) Tally {
	return Tally{t.Counted + u.Counted, t.Edge + u.Edge, t.Made + u.Made}
}

// run takes one thread through a round. It writes only to its own stack until
// it stops, and allocates nothing.
func (l *loop) run(h machine.Handle, role *workloads.Thread, threads int, budget int64) (t Tally) {
	c, program, batch, stride := l.control, l.program, l.batch, l.stride
	c.start(threads)
	last := unsafely.Now()
	done, counted, edge, due := 0, 0, 0, stride
	for before := c.phase.Load(); before != closed; {
		n := min(batch, l.limit-done)
		program(h, role, done, done+n)
		done += n
		after := c.phase.Load()
		if before != after {
			edge += n
		} else if after == open {
			counted += n
		}
		if before = after; done == l.limit {
			break
		}
		if due--; due > 0 {
			continue
		}
		now := unsafely.Now()
		if after == open && now-c.openedAt.Load() >= budget {
			break
		}
		switch gap := now - last; {
		case gap < soon && batch < l.maxBatch:
			batch = min(2*batch, l.maxBatch)
		case gap < soon:
			stride = min(2*stride, maxStride)
		case gap > late && stride > 1:
			stride /= 2
		case gap > late:
			batch = max(batch/2, 1)
		}
		last, due = now, stride
	}
	c.stop()
	l.batch, l.stride = batch, stride
	return Tally{int64(counted), int64(edge), int64(done)}
}
