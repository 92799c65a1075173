package measure

import (
	"fmt"
	"math"
	"runtime"
	"runtime/metrics"
	"sync"
	"time"

	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/unsafely"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

// A worker is one pinned thread.
type worker struct {
	_ [128]byte
	*team
	part
	id     int
	leader bool // of the team
	cast   subject.Cast
	role   workloads.Thread
	loop   loop
	mark   reading // at the start of the sample, moved on by each collection
	own    *stage  // the shared one, or its own
	_      [128]byte
}

func (t *team) work(id int, out **worker) error {
	if t.Pinned {
		if err := host.Pin(t.CPUs[id]); err != nil {
			return err
		}
	}
	threads := len(t.CPUs)
	w := &worker{team: t, id: id, leader: id == t.first, cast: subject.Shared(threads), own: &t.shared, role: workloads.Thread{ID: id, Count: threads},
		loop: loop{t.control, t.subject.Work.Run, subject.Limit(t.subject.Work) / t.PerIter, max(maxBatchCalls/t.PerIter, 1), 1, 1}}
	if *out = w; t.Private {
		w.cast, w.own = subject.Cast{First: id, Threads: 1, Count: threads}, new(stage)
	}
	set, err := counters.Open(t.Events)
	if err != nil {
		return err
	}
	defer set.Close()
	var none counters.Set
	if err := w.round(none, int64(WarmUp(t.Time))); err != nil {
		return err
	}
	if err := w.sample(set); err != nil || !t.Pinned {
		return err
	}
	return host.VerifyPin(t.CPUs[id])
}

func (w *worker) sample(set counters.Set) error {
	w.part, w.mark = part{}, w.now()
	start := w.mark.clock
	for budget := int64(w.Time); budget > 0; budget = w.control.budget.Load() {
		if w.subject.Work.Claim == workloads.Diverges {
			budget = math.MaxInt64 // a round cut short would never leave the region
		}
		if err := w.round(set, budget); err != nil {
			return err
		}
		if w.id == 0 {
			if w.Elapsed = time.Duration(unsafely.Now() - start); w.Elapsed > Longest(w.Time) {
				w.control.reset(0)
			} else {
				w.control.reset(int64(w.Time - w.Window))
			}
		}
		w.meet()
	}
	used := w.now().since(w.mark)
	w.Usage, w.HelperTime, w.Readings = used.thread, used.process, set.Read()
	w.meet() // a thread that left early would make work for the others' CPUs
	return nil
}

// A reading is the clocks by which a sample is judged disturbed.
type reading struct {
	clock   int64
	thread  host.Usage
	process time.Duration // read by the leader only
}

func (w *worker) now() reading {
	r := reading{clock: unsafely.Now(), thread: host.ThreadUsage()}
	if w.leader {
		r.process = host.ProcessTime()
	}
	return r
}

func (r reading) since(old reading) reading {
	return reading{r.clock - old.clock, r.thread.Sub(old.thread), r.process - old.process}
}

func (w *worker) meet() { w.control.barrier(len(w.CPUs)) }

// round builds an instance, runs the timed loop on it, and releases it.
func (w *worker) round(set counters.Set, budget int64) error {
	builder, local := w.Private || w.leader, w.id-w.cast.First
	w.collectGarbage()
	if w.id == 0 {
		w.control.reset(budget)
	}
	if builder {
		var h *machine.Recording
		if len(w.Recorded) > 0 {
			h = w.Recorded[w.cast.First]
		}
		w.own.instance = w.subject.New(w.cast, h)
	}
	w.meet()
	h := w.own.instance.Thread(local)
	w.meet()
	if builder {
		w.own.setup = w.subject.Setup(h, w.cast, w.own.setup[:0])
	}
	if w.leader {
		metrics.Read(w.heap)
		w.collections = w.heap[1].Value.Uint64()
	}
	w.meet()
	w.role.Setup = w.own.setup
	set.Start()
	t := w.loop.run(h, &w.role, len(w.CPUs), budget)
	set.Stop()
	w.meet()
	w.Tally = w.plus(t)
	if w.leader {
		metrics.Read(w.heap)
		w.Collections += int64(w.heap[1].Value.Uint64() - w.collections)
		w.Heap = max(w.Heap, w.heap[2].Value.Uint64())
	}
	if w.id == 0 {
		length, skew := w.control.window()
		w.Rounds, w.Window, w.Skew = w.Rounds+1, w.Window+time.Duration(length), max(w.Skew, time.Duration(skew))
	}
	if !builder {
		return nil
	}
	status, err := w.subject.Finish(w.own.instance)
	if err != nil {
		return fmt.Errorf("in a timed round: %w", err)
	}
	if status.SwitchTime > 0 {
		w.Switches, w.RegionSteps = append(w.Switches, status.SwitchTime), w.RegionSteps+status.RegionSteps
	}
	return nil
}

// collectGarbage runs the collector if there is enough to collect. The other
// threads sleep meanwhile, since the collector needs their CPUs.
func (w *worker) collectGarbage() {
	if w.leader {
		if w.collecting = nil; w.allocated == 0 {
			metrics.Read(w.heap)
			w.allocated = w.heap[0].Value.Uint64()
		}
		if now := w.heap[0].Value.Uint64(); now-w.allocated > uint64(w.size)*GarbagePerThread {
			w.allocated, w.collecting = now, new(sync.WaitGroup)
			w.collecting.Add(1)
		}
	}
	w.meet()
	if w.collecting == nil {
		return
	}
	before := w.now()
	if w.leader {
		runtime.GC()
		w.collecting.Done()
	}
	w.collecting.Wait()
	w.meet()
	after := w.now()
	w.mark, w.Collecting = after.since(before.since(w.mark)), w.Collecting+time.Duration(after.clock-before.clock)
}
