package trace

import (
	"math"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/unsafely"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

// A Program is what the child runs.
type Program struct {
	Threads int
	New     func() machine.Instance
	// Turns run in order. Those that are traced come last.
	Turns []Turn

	// A workload has iterations in place of traced turns.
	iterate func(h machine.Handle, thread, i int)
	plan
}

// A plan is how many iterations the child's threads can make, and on how many Ps.
type plan struct{ Warm, Iterations, Procs int }

// A Turn is a stretch in which one thread runs, and the others stand still.
type Turn struct {
	Thread int
	Traced bool
	Run    func(machine.Handle)
}

// randomState is that of the generator which the tracer puts in place of the
// runtime's, so that keys land in the same buckets every time.
var randomState uint64

// Serve is the child's side of [Run]. It does not return.
func Serve[J any](build func(J) (Program, error)) {
	child.Stream(func(job J, send func(plan)) error {
		runtime.MemProfileRate = 0
		p, err := build(job)
		if err != nil {
			return err
		}
		if p.iterate == nil {
			p.iterateTurns()
		}
		workers := p.setUp()
		child.Disarm()
		// From here on the tracer watches what is allocated, whatever the set-up has asked for.
		debug.SetGCPercent(-1)
		debug.SetMemoryLimit(math.MaxInt64)
		p.Procs = makeRoom(p.Threads)
		send(p.plan)
		startFreshSpans()
		awaitTracer()
		for _, w := range workers {
			close(w.orders)
		}
		select {} // the tracer ends the process
	})
}

// makeRoom adds Ps if the set-up has started more goroutines than there are spare ones, and returns how many there are.
func makeRoom(threads int) int {
	const most = 256
	others := runtime.NumGoroutine() - threads
	if others >= spareProcs && runtime.GOMAXPROCS(0) == threads+spareProcs {
		runtime.GOMAXPROCS(threads + spareProcs + min(others, most))
	}
	return runtime.GOMAXPROCS(0)
}

// iterateTurns deals the traced turns into iterations, in each of which the threads run in the order of their numbers.
func (p *Program) iterateTurns() {
	type slot struct{ thread, iteration int }
	traced := map[slot]func(machine.Handle){}
	var untraced []Turn
	last := slot{thread: -1}
	for _, turn := range p.Turns {
		if !turn.Traced {
			untraced = append(untraced, turn)
			continue
		}
		if turn.Thread <= last.thread {
			last.iteration++
		}
		last.thread = turn.Thread
		traced[last] = turn.Run
	}
	p.Turns = untraced
	p.plan = plan{Iterations: last.iteration + 1}
	p.iterate = func(h machine.Handle, thread, i int) {
		if run := traced[slot{thread: thread, iteration: i}]; run != nil {
			run(h)
		}
	}
}

// A harnessThread does the set-up that it is given, and then iterates.
type harnessThread struct {
	orders chan func()
	done   chan struct{}
	handle machine.Handle
}

// setUp makes the instance and the handles, and runs the turns that are not traced, each on its own thread.
func (p *Program) setUp() []*harnessThread {
	const freshTurns = 16 // each costs a megabyte, so later ones are only kept apart
	threads := make([]*harnessThread, p.Threads)
	for t := range threads {
		threads[t] = &harnessThread{orders: make(chan func()), done: make(chan struct{})}
		go threads[t].run(p, t)
		<-threads[t].done
	}
	turns := uint64(0)
	on := func(t *harnessThread, do func()) {
		t.orders <- func() {
			// A preempted goroutine may come back on another P, and allocate from other spans.
			if unsafely.CanExempt() {
				unsafely.Exempt(unsafely.Now(), 2*time.Second)
			}
			turns++
			if turns <= freshTurns {
				startFreshSpans()
			}
			randomState = turns * 0x9e3779b97f4a7c15
			do()
			separateAllocations()
		}
		<-t.done
	}
	var instance machine.Instance
	for number, t := range threads {
		on(t, func() {
			if number == 0 {
				instance = p.New()
			}
			t.handle = instance.Thread(number)
		})
	}
	for _, turn := range p.Turns {
		t := threads[turn.Thread]
		on(t, func() { turn.Run(t.handle) })
	}
	return threads
}

// The tracer knows the next three functions by name. It records nothing under
// run except what markedHandle.Do calls.
//
//go:noinline
func (t *harnessThread) run(p *Program, number int) {
	defer child.Guard()
	runtime.LockOSThread()
	marked := new(markedHandle)
	t.done <- struct{}{}
	for order := range t.orders {
		order()
		t.done <- struct{}{}
	}
	marked.Handle = t.handle
	for i := 0; ; i++ {
		markIteration(number) // the tracer keeps the thread here after its last
		p.iterate(marked, number, i)
	}
}

//go:noinline
func markIteration(int) {}

type markedHandle struct{ machine.Handle }

//go:noinline
func (m *markedHandle) Do(c specs.Call) specs.Response { return m.Handle.Do(c) }
