package specs

import (
	"bytes"
	"context"
	"fmt"
	"hash/maphash"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"github.com/anishathalye/porcupine"
)

// A search is one attempt to linearize a history.
//
// Porcupine orders the complete calls. Given the pending ones too it would try
// every subset of them at every place, so it sees only their invocations, as
// instants, and the model's state is the set of worlds that they allow.
type search struct {
	spec    *Spec
	last    int // the index of the history's last action
	pending pendingCalls
	values  []Response // every integer in the history
	limit   int        // how many worlds a step may explore
	relaxed bool       // merge worlds optimistically, so that only a failure is proof

	crash atomic.Pointer[error] // a panic of the spec's, to raise again where the caller can recover it

	mu             sync.Mutex // porcupine steps the model on its own goroutine, even past a timeout
	lossy          bool       // some world was dropped, so a failure proves nothing
	reached        int
	lastCandidates map[Response]bool
}

type outcome struct {
	verdict        Verdict
	bound          string
	reached        int               // the search got as far as this action
	lastCandidates map[Response]bool // responses that the last action might have had
}

// A foreseeing state can use the whole history to refuse steps that it can tell are doomed.
type foreseeing interface{ Foresee(h History) State }

// linearize first tries a relaxed search, which refutes most invalid histories
// cheaply. Then it starts with few worlds, which confirms most valid ones.
func (s *Spec) linearize(ctx context.Context, h History) outcome {
	out := s.linearizeWithin(ctx, h, 1<<12, true)
	if out.verdict == No || len(h.Pending()) == 0 {
		return out
	}
	for _, limit := range []int{1 << 8, 1 << 12, 1 << 16} {
		if out = s.linearizeWithin(ctx, h, limit, false); out.verdict != Unknown || ctx.Err() != nil {
			break
		}
	}
	return out
}

func (s *Spec) linearizeWithin(ctx context.Context, h History, limit int, relaxed bool) outcome {
	spans := h.spans()
	x := &search{spec: s, last: len(h) - 1, limit: limit, relaxed: relaxed, lastCandidates: map[Response]bool{},
		pending: classify(s, spans), values: mentioned(spans)}
	ops := make([]porcupine.Operation, len(spans))
	for i, sp := range spans {
		ops[i] = porcupine.Operation{Input: sp, Call: int64(sp.invoked), Return: int64(max(sp.returned, sp.invoked))}
	}
	start := s.New()
	if f, ok := start.(foreseeing); ok {
		start = f.Foresee(h)
	}
	first := newWorlds(0, []world{{state: start, key: start.Key(), used: make([]uint16, len(x.pending))}})
	seed := maphash.MakeSeed()
	model := porcupine.Model{
		Init: func() any { return first },
		Step: func(state, input, _ any) (bool, any) {
			if ctx.Err() != nil || x.crash.Load() != nil {
				return false, state
			}
			defer x.catch()
			next := x.step(state.(*worlds), input.(span))
			return len(next.list) > 0, next
		},
		Equal: func(a, b any) bool { return a.(*worlds).key == b.(*worlds).key },
		Hash:  func(a any) uint64 { return maphash.String(seed, a.(*worlds).key) },
	}
	var timeout time.Duration
	if deadline, ok := ctx.Deadline(); ok {
		timeout = max(time.Until(deadline), 1)
	}
	result := porcupine.CheckOperationsTimeout(model, ops, timeout)
	if crash := x.crash.Load(); crash != nil {
		panic(*crash)
	}

	x.mu.Lock()
	defer x.mu.Unlock()
	switch {
	case result == porcupine.Ok:
		return outcome{verdict: Yes}
	case result == porcupine.Unknown || ctx.Err() != nil:
		return outcome{verdict: Unknown, bound: "the search for a linearization ran out of time"}
	case x.lossy:
		return outcome{verdict: Unknown, bound: fmt.Sprintf(
			"the pending calls allow more than %d states, or more than %d responses each", limit, maxCandidates)}
	}
	return outcome{verdict: No, reached: x.reached, lastCandidates: x.lastCandidates}
}

// catch makes a step that panics fail, and with it the search.
func (x *search) catch() {
	p := recover()
	if p == nil {
		return
	}
	cause, ok := p.(error)
	if !ok {
		cause = fmt.Errorf("%v", p)
	}
	_, origin, _ := bytes.Cut(debug.Stack(), []byte("\npanic("))
	x.crash.Store(new(fmt.Errorf("%w\npanic(%s", cause, origin)))
}

func (x *search) step(from *worlds, next span) *worlds {
	if next.pending() {
		return newWorlds(next.invoked+1, from.list)
	}
	x.mu.Lock()
	defer x.mu.Unlock()
	var after frontier
	for _, w := range x.closure(from, next.Step) {
		if next.returned == x.last {
			for _, r := range w.state.Candidates(make([]Response, 0, 2*maxAlternatives), next.Thread, next.Call) {
				x.lastCandidates[r] = true
			}
		}
		if state := w.state.Clone(); state.Step(next.Thread, next.Call, next.Response) {
			after.add(world{state, state.Key(), w.used})
			x.reached = max(x.reached, next.invoked)
		}
	}
	if x.relaxed {
		return newWorlds(from.horizon, after.merged())
	}
	return newWorlds(from.horizon, after.minimal())
}

func mentioned(spans []span) []Response {
	seen := map[Response]bool{}
	var values []Response
	for _, s := range spans {
		for _, v := range []Response{Response(s.Call.A), Response(s.Call.B), s.Response} {
			if v >= MinValue && !seen[v] {
				seen[v] = true
				values = append(values, v)
			}
		}
	}
	return values
}
