package trace

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/trace/goruntime"
	"github.com/scrbench/scrbench/bench/internal/trace/isa"
	"github.com/scrbench/scrbench/bench/internal/trace/process"
	"github.com/scrbench/scrbench/bench/internal/trace/sharing"
	"github.com/scrbench/scrbench/bench/internal/trace/symbols"
)

// A target is what is known of a process before it runs.
type target struct {
	table    *symbols.Table
	markers  map[string]goruntime.Role
	own      []string // the user's import paths
	deadline time.Time
	// shownProcs, unless it is 0, is what the program is told that GOMAXPROCS is.
	shownProcs int
	// maxProcs returns the process's GOMAXPROCS, which its set-up may have changed, or 0.
	maxProcs func(*process.Process) int
}

// deadline returns when a trace should stop, to have an answer before the timeout.
func deadline(timeout time.Duration) time.Time {
	return time.Now().Add(cmp.Or(timeout, Unlimited) / 4 * 3)
}

// A session is one trace.
type session struct {
	target
	Options
	process   *process.Process
	stacks    *goruntime.Stacks
	procs     *goruntime.Procs // nil if their number is not known
	procCount int

	threads    []*thread
	goroutines map[uint64]*goroutine
	workers    []*worker
	others     int // goroutines of the implementation that have been given a number

	warmUp, traced recording
	follower
	schedule

	// runtimeObjects are the descriptors that the runtime keeps for goroutines, threads and waits.
	runtimeObjects map[uint64]bool
	// scratch is a worker as it was at its first marker, on whose stack the runtime can be asked questions.
	scratch     *isa.CPU
	allowance   uint64 // of memory
	allocated   uint64
	allocations []sharing.Place
	doubts      []doubt
	cutShort    string
}

// A recording is the accesses of one phase.
type recording struct {
	*sharing.Recorder
	calls        int
	instructions int
	// turns numbers the calls, and the stretches for which other goroutines run.
	turns uint32
}

// A thread is an OS thread.
type thread struct {
	*process.Thread
	// g is what it runs, or nil while it is in the scheduler or a signal handler.
	g *goroutine
	// resuming is set while it is on its way into a goroutine.
	resuming bool
	// lender is the goroutine whose coroutine it is switching to, or back from.
	lender *goroutine
	// held keeps it at a marker.
	held bool
	// strange counts the instructions that it has run since the warm-up, until it is seen to be Go's.
	strange   int
	inGo      bool
	lastRound int
}

type goroutine struct {
	goruntime.Goroutine
	// actor is whom its accesses count against: itself, unless it is a coroutine.
	actor *goroutine
	// The rest is kept in the actor.
	host   *thread
	worker *worker
	number int // as a thread of the trace; -1 until it has made an access
	turn   uint32
	maker  sharing.Maker
	random uint64
	pin    goruntime.Pin

	focus      symbols.Range
	allocating uint64 // the size
}

// A worker is one of the threads that were asked for.
type worker struct {
	g       *goroutine
	begun   int // iterations
	waiting bool
	ended   bool
	steals  map[uint64]int // that it has tried, by pool
}

// finished returns how many iterations the worker has behind it.
func (w *worker) finished() int {
	if w.waiting {
		return w.begun
	}
	return max(w.begun-1, 0)
}

// A doubt is a reason why a trace is incomplete.
type doubt struct {
	what  string
	place sharing.Place
}

func (s *session) doubt(what string, place sharing.Place) {
	const most = 64
	if d := (doubt{what: what, place: place}); len(s.doubts) < most && !slices.Contains(s.doubts, d) {
		s.doubts = append(s.doubts, d)
	}
}

// errStopped ends a trace that cannot go on, once the reason has been noted.
var errStopped = errors.New("the trace was stopped")

func (t target) trace(ctx context.Context, p *process.Process, o Options) (Result, error) {
	if err := p.Attach(); err != nil {
		return Result{}, err
	}
	o.Budget = cmp.Or(o.Budget, DefaultBudget)
	o.LineSize = cmp.Or(o.LineSize, hostLineSize())
	s := &session{
		target:         t,
		Options:        o,
		process:        p,
		stacks:         goruntime.NewStacks(func(pc uint64) string { return t.table.Function(pc - p.Slide) }, t.markers),
		goroutines:     map[uint64]*goroutine{},
		warmUp:         recording{Recorder: sharing.NewRecorder()},
		traced:         recording{Recorder: sharing.NewRecorder()},
		runtimeObjects: map[uint64]bool{},
		allowance:      memoryAllowance(),
	}
	s.constant = symbols.Range{Low: t.table.Constant.Low + p.Slide, High: t.table.Constant.High + p.Slide}
	s.invokes = slices.Contains(slices.Collect(maps.Values(t.markers)), goruntime.Invoke)
	s.procCount = t.maxProcs(p)
	if s.procCount > 0 {
		s.procs = goruntime.NewProcs(s.procCount)
	}
	for range o.Threads {
		s.workers = append(s.workers, &worker{steals: map[uint64]int{}})
	}
	if err := s.run(ctx); err != nil && !errors.Is(err, errStopped) {
		return Result{}, err
	}
	r := s.result()
	if err := s.process.Alive(); err != nil {
		// Part of the analysis reads the process.
		return Result{}, fmt.Errorf("%w before its accesses had been judged", err)
	}
	return r, nil
}
