package measure

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"time"

	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/unsafely"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

// A worker is one thread of a point.
type worker struct {
	_ [128]byte
	*team
	barrier
	part
	heap *heap // if it leads its team
	ours int   // goroutines, before the first instance
	cast subject.Cast
	role workloads.Thread
	loop loop

	own    *stage         // the shared one, or its own
	handle machine.Handle // nil while there is no instance
	served uint32         // orders

	counters counters.Set
	enabling int64 // how long they last took to start
	_        [128]byte
}

// newWorker is called on the worker's own CPU, so that its memory is near.
func newWorker(t *team, id int, set counters.Set) *worker {
	threads := len(t.CPUs)
	limit := subject.Limit(t.subject.Work) / t.PerIter
	w := &worker{
		team:     t,
		barrier:  barrier{posts: t.control.posts, id: id},
		cast:     subject.Shared(threads),
		role:     workloads.Thread{ID: id, Count: threads},
		own:      &t.shared,
		counters: set,
		loop: loop{
			header:   t.control.header,
			program:  t.subject.Work.Run,
			limit:    limit,
			maxBatch: max(min(maxBatchCalls/t.PerIter, limit/leastBatches), 1),
			exempt:   !t.GoScheduler && unsafely.CanExempt(),
			pace:     pace{batch: 1, stride: 1},
		},
	}
	w.yield = func() {
		w.stayPut(exemption)
		yieldCPU()
	}
	if t.GoScheduler {
		w.yield = runtime.Gosched
	}
	if t.Private {
		w.cast = subject.Cast{First: id, Threads: 1, Count: threads}
		w.own = &new(paddedStage).stage
	}
	if id == t.First {
		w.heap = newHeap(t.Job, t.Size)
	}
	return w
}

type paddedStage struct {
	_ [128]byte
	stage
	_ [128]byte
}

func (w *worker) builds() bool { return w.Private || w.id == 0 }

func (w *worker) diverges() bool { return w.subject.Work.Claim == workloads.Diverges }

// serve carries out the parent's orders. The leader rings the bell whenever its process is ready for the next.
func (w *worker) serve() (part, error) {
	bell := w.bell.Fd()
	for {
		if w.heap != nil {
			ring(bell)
		}
		o := w.awaitOrder()
		if o.task == finish {
			w.Readings = w.counters.Read()
			return w.part, w.release()
		}
		if err := w.slice(o); err != nil {
			return part{}, err
		}
	}
}

// awaitOrder naps, so that the CPU is free for the collector and the parent. The
// process is stopped for most of the wait, and finds its order when it is continued.
func (w *worker) awaitOrder() order {
	const first, longest = 50 * time.Microsecond, 2 * time.Millisecond
	for length := first; w.control.serial.Load() == w.served; length = min(2*length, longest) {
		w.stayPut(time.Hour) // the clock runs on while the process is stopped
		nap(length)
		if w.GoScheduler {
			runtime.Gosched()
		}
	}
	w.stayPut(exemption)
	w.served++
	return w.control.order
}

func (w *worker) stayPut(term time.Duration) {
	if w.loop.exempt {
		unsafely.Exempt(unsafely.Now(), term)
	}
}

// slice carries out one order, and posts the thread's report.
func (w *worker) slice(o order) error {
	var r report
	var process time.Duration
	// The process's clock is read between barriers, when every thread has just brought its own part of it up to date.
	w.meet(nil)
	before := threadUsage()
	began := unsafely.Now()
	w.meet(nil)
	if w.heap != nil {
		process = processTime()
		w.heap.read()
		w.ours = cmp.Or(w.ours, runtime.NumGoroutine())
	}
	if err := w.rounds(o, &r); err != nil {
		return err
	}
	r.usage = threadUsage().since(before)
	r.elapsed = time.Duration(unsafely.Now() - began)
	w.posts[w.id].report = r
	w.meet(nil)
	if w.heap != nil {
		w.posts[w.id].report.processTime = processTime() - process
		w.posts[w.id].report.goroutines = runtime.NumGoroutine() - w.ours
		w.posts[w.id].report.heap = w.heap.endSlice()
	}
	return nil
}

// rounds fills a slice. Every thread decides when to stop from the same numbers, and so alike.
func (w *worker) rounds(o order, r *report) error {
	c, lead, set := w.control, o.lead, w.counters
	if o.task == warmUp {
		set = nil
	}
	// A round that was cut short would never leave the region.
	whole := w.diverges() && o.task == play
	var firstAt int64
	for {
		if w.handle == nil {
			w.build()
			lead = 0 // building has warmed it, and a lead-in might use up its Limit every time
		}
		length := o.length - r.window
		if whole {
			length = math.MaxInt64
		}
		w.round(set, lead, length, r)
		startAt, closedAt := c.startAt.Load(), c.closedAt.Load()
		if firstAt == 0 {
			firstAt = startAt
		}
		if c.spent.Load() || w.diverges() {
			if err := w.release(); err != nil {
				return err
			}
		}
		overdue := time.Duration(closedAt-firstAt) > pairing.Longest(o.length)
		if r.window >= o.length || overdue || c.littered.Load() {
			break
		}
	}
	if o.task == warmUp {
		w.Switches, w.RegionSteps = nil, 0
	}
	return nil
}

// build makes an instance, or waits for thread 0 to.
func (w *worker) build() {
	if w.builds() {
		var h *machine.Recording
		if len(w.Recorded) > 0 {
			h = w.Recorded[w.id-w.First]
		}
		w.own.instance = w.subject.New(w.cast, h)
	}
	w.meet(nil)
	w.handle = w.own.instance.Thread(w.id - w.cast.First)
	w.stayPut(exemption)
	w.meet(nil)
	// The empty call answers every set-up alike, and would spend most of its sample on them.
	if w.builds() && (w.Impl != subject.Noop || len(w.own.setup) == 0) {
		w.own.setup = w.subject.Setup(w.handle, w.cast, w.own.setup[:0])
	}
	w.meet(nil)
	w.role.Setup = w.own.setup
	w.loop.done = 0
	if w.heap != nil {
		w.heap.built()
	}
}

// round runs the timed loop. The threads start by the clock, which needs no word between them.
func (w *worker) round(set counters.Set, lead, length time.Duration, r *report) {
	c := w.control
	w.meet(func() {
		c.littered.Store(false)
		c.reset(unsafely.Now()+int64(w.notice())+2*w.enabling, lead)
	})
	startAt := c.startAt.Load()
	if len(set) > 0 { // as late as may be, so that they do not count the wait
		from := spinUntil(startAt - w.enabling)
		set.Start()
		w.enabling = min(unsafely.Now()-from, int64(100*time.Microsecond))
	}
	started := spinUntil(startAt)
	t := w.loop.run(w.handle, &w.role, lead, length)
	set.Stop()
	w.stayPut(exemption)
	w.meet(nil)
	if w.heap != nil {
		w.heap.ran()
		if w.heap.littered() {
			c.littered.Store(true)
		}
	}
	w.meet(nil)

	r.tally = r.plus(t)
	if window := c.window(); window > 0 {
		late := min(time.Duration(max(started-c.openedAt.Load(), 0)), window)
		r.rounds++
		r.window += window
		r.late += late
		r.skew = max(r.skew, late)
	}
}

func spinUntil(at int64) (now int64) {
	for {
		if now = unsafely.Now(); now >= at {
			return now
		}
	}
}

// release lets go of the instance, if there is one. All calls on it have ended.
func (w *worker) release() error {
	built := w.handle != nil && w.builds()
	w.handle = nil
	if !built {
		return nil
	}
	status, err := w.subject.Finish(w.own.instance)
	if err != nil {
		return fmt.Errorf("in a timed round: %w", err)
	}
	w.own.instance = nil
	if status.SwitchTime > 0 {
		w.Switches = append(w.Switches, status.SwitchTime)
		w.RegionSteps += status.RegionSteps
	}
	return nil
}
