package trace

import (
	"cmp"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/trace/goruntime"
)

const worldStopped = "the world was stopped, which holds up every thread,"

// intercept acts at the entry of a function, and reports whether the thread should go on.
func (s *session) intercept(t *thread, f *goruntime.Function) bool {
	switch f.Role {
	case goruntime.Resume:
		t.resuming = true
		s.divert(t)
	case goruntime.Random:
		s.answer(t, s.nextRandom(t))
	case goruntime.Steal:
		if s.recording && s.stillFilling(t.g.actor.worker, t.CPU.Argument(0)) {
			s.answer(t, 0, 0)
		}
	case goruntime.StopTheWorld:
		s.procs = nil // there may be fewer afterwards
		s.loose, s.stoppedWorld = true, true
		if s.phaseOf(s.gate) == &s.traced && !slices.ContainsFunc(s.doubts, func(d doubt) bool { return d.what == worldStopped }) {
			s.doubt(worldStopped, s.here(t))
		}
	case goruntime.Retake:
		if !s.crowded() {
			s.process.Machine.ForceReturn(&t.CPU, 0)
		}
	case goruntime.Invoke:
		if t.g != nil && t.g.actor.worker != nil {
			s.beginCall(t.g.actor.worker)
		}
	case goruntime.Next, goruntime.Done:
		return s.arrive(t, f.Role == goruntime.Done)
	}
	return true
}

// answer returns from the function that the thread has just entered.
func (s *session) answer(t *thread, results ...uint64) {
	if s.process.Machine.ForceReturn(&t.CPU, results...) {
		s.returned(t)
	}
}

// nextRandom gives each goroutine a sequence of its own (SplitMix64), which does not depend on the thread that it runs on.
func (s *session) nextRandom(t *thread) uint64 {
	state := &s.random
	if t.g != nil && t.g.Stack.Caller.View == goruntime.Recorded {
		state = &t.g.actor.random
	}
	*state += 0x9e3779b97f4a7c15
	z := *state
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// stillFilling reports whether a worker that finds its part of a pool empty should make a new object.
//
// Real threads overlap for long enough that each ends up with all that it needs.
// Threads that take turns would pass one set of objects around for ever. A
// worker that goes on missing is short for a reason, and its search is traced.
func (s *session) stillFilling(w *worker, pool uint64) bool {
	const enough = 16
	if w == nil {
		return false
	}
	if s.phase == &s.traced {
		w.steals[pool]++
	}
	return w.steals[pool] <= enough
}

// takeResult acts on the return from a function.
func (s *session) takeResult(t *thread, role goruntime.Role) {
	g, actor := t.g, t.g.actor
	switch {
	case role == goruntime.Allocate && g.Stack.View == goruntime.Recorded:
		s.allocation(t, t.CPU.Argument(0), g.allocating)
	case role == goruntime.Borrow:
		s.runtimeObjects[t.CPU.Argument(0)] = true
	case role == goruntime.MaxProcs && s.shownProcs > 0 && g.Stack.View != goruntime.Hidden:
		if t.CPU.Argument(0) == uint64(s.procCount) {
			t.CPU.SetArgument(0, uint64(s.shownProcs))
		}
	case role == goruntime.PinProc && s.procs != nil:
		preferred := actor.number
		if actor.worker == nil {
			preferred = s.Threads + max(actor.number-s.Threads, 0)%spareProcs
		}
		t.CPU.SetArgument(0, uint64(s.procs.Pin(&actor.pin, preferred)))
	case role == goruntime.UnpinProc && s.procs != nil:
		s.procs.Unpin(&actor.pin)
	}
}

func (s *session) allocation(t *thread, address, size uint64) {
	const most = 64
	s.allocated += size
	cmp.Or(s.phase, &s.warmUp).Allocated(t.g.actor.maker, address, size)
	place := s.place(t.g.Stack, t.CPU.PC()-1)
	if s.phase == &s.traced && len(s.allocations) < most && !slices.Contains(s.allocations, place) {
		s.allocations = append(s.allocations, place)
	}
}
