package measure

import (
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/unsafely"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

// The window opens in the midst of iteration 10, and closes in the midst of 30.
func TestOnlyWorkInTheWindowIsCounted(t *testing.T) {
	c := new(header)
	c.reset(unsafely.Now(), time.Hour)
	l := loop{header: c, limit: 100, maxBatch: 1, pace: pace{batch: 1, stride: 1}}
	l.program = func(_ machine.Handle, _ *workloads.Thread, from, _ int) {
		switch from {
		case 10:
			c.open(unsafely.Now())
		case 30:
			c.close(unsafely.Now())
		}
	}
	got := l.run(nil, nil, time.Hour, time.Hour)
	if got != (tally{inside: 19, edge: 2, made: 31}) || got.counted() != 20 || c.spent.Load() {
		t.Errorf("got %+v", got)
	}
	c.reset(unsafely.Now(), 0)
	if got := l.run(nil, nil, 0, time.Hour); got != (tally{inside: 69, made: 69}) || !c.spent.Load() {
		t.Errorf("the rest of the instance gave %+v", got)
	}
}

func TestNothingCountsIfTheLimitComesInTheLeadIn(t *testing.T) {
	c := new(header)
	c.reset(unsafely.Now(), time.Hour)
	l := loop{header: c, limit: 50, maxBatch: 8, pace: pace{batch: 1, stride: 1}, program: func(machine.Handle, *workloads.Thread, int, int) {}}
	if got := l.run(nil, nil, time.Hour, time.Hour); got != (tally{made: 50}) || c.window() != 0 {
		t.Errorf("got %+v and a window of %v", got, c.window())
	}
	allocations := testing.AllocsPerRun(10, func() {
		l.done = 0
		c.reset(unsafely.Now(), 0)
		l.run(nil, nil, 0, 1)
	})
	if allocations != 0 {
		t.Errorf("the loop allocates %v times", allocations)
	}
}

func TestBatchesStayShortHoweverSlowACallIs(t *testing.T) {
	settle := func(p pace, call, window time.Duration) pace {
		for range 20 {
			p = p.adjust(call*time.Duration(p.batch*p.stride), leastBatch(window), maxBatchCalls)
		}
		return p
	}
	for _, call := range []time.Duration{1, 30, time.Microsecond, 50 * time.Microsecond, time.Second} {
		for _, start := range []pace{{batch: 1, stride: 1}, {batch: maxBatchCalls, stride: maxStride}} {
			for _, window := range []time.Duration{time.Millisecond, time.Minute} {
				p := settle(start, call, window)
				batch := call * time.Duration(p.batch)
				if gap := batch * time.Duration(p.stride); batch > max(longBatch, call) || gap > max(late, call) || gap < soon/2 {
					t.Errorf("a call of %v settles at %+v in a window of %v", call, p, window)
				}
			}
		}
	}
	if p := settle(pace{batch: 1, stride: 1}, time.Microsecond, 20*time.Millisecond); p.batch < 20 {
		t.Errorf("system calls settle at %+v", p)
	}
}

func TestNoThreadLeavesABarrierEarly(t *testing.T) {
	for _, threads := range []int{1, 2, 5, 6, 70} {
		posts, counts, sum := make([]post, threads), make([]int, threads), 0
		var all sync.WaitGroup
		for id := range threads {
			all.Go(func() {
				b := barrier{posts: posts, id: id, yield: runtime.Gosched}
				for round := 1; round <= 3; round++ {
					counts[id]++
					b.meet(func() {
						for _, n := range counts {
							sum += n
						}
					})
					if want := threads * round * (round + 1) / 2; sum != want {
						t.Errorf("thread %d of %d saw %d, not %d", id, threads, sum, want)
					}
				}
			})
		}
		all.Wait()
	}
}
