package specs

import (
	"fmt"
	"slices"
)

// An Action is an invocation or a response.
type Action struct {
	Thread   int
	Returns  bool     // a response, not an invocation
	Call     Call     // set in an invocation
	Response Response // set in a response
	Line     int      // where a file had it; 0 if none did
}

// A History is a sequence of actions. Calls may overlap and may stay pending.
type History []Action

// Sequential returns the history in which steps happen one after another.
func Sequential(steps []Step) History {
	h := make(History, 0, 2*len(steps))
	for _, s := range steps {
		h = append(h,
			Action{Thread: s.Thread, Call: s.Call},
			Action{Thread: s.Thread, Returns: true, Response: s.Response})
	}
	return h
}

// WellFormed returns an error unless each thread alternates invocations and
// responses, starting with an invocation.
func (h History) WellFormed() error {
	if i, why := h.illFormed(); i >= 0 {
		return fmt.Errorf("action %d: thread %d %s", i+1, h[i].Thread, why)
	}
	return nil
}

func (h History) illFormed() (index int, why string) {
	busy := map[int]bool{}
	for i, a := range h {
		switch {
		case a.Returns && !busy[a.Thread]:
			return i, "has no call waiting for a response"
		case !a.Returns && busy[a.Thread]:
			return i, "calls again before its last call has returned"
		}
		busy[a.Thread] = !a.Returns
	}
	return -1, ""
}

// Restrict returns H|t, the actions of one thread.
func (h History) Restrict(thread int) History {
	return slices.DeleteFunc(slices.Clone(h), func(a Action) bool { return a.Thread != thread })
}

// Reorders reports whether h is a reordering of other: H|t is the same for every t.
func (h History) Reorders(other History) bool {
	byThread := func(h History) History {
		return slices.SortedStableFunc(slices.Values(h), func(a, b Action) int { return a.Thread - b.Thread })
	}
	return slices.EqualFunc(byThread(h), byThread(other), func(a, b Action) bool {
		a.Line = b.Line
		return a == b
	})
}

// Steps returns the complete calls of a well-formed history, in order of invocation.
func (h History) Steps() []Step {
	var steps []Step
	for _, s := range h.spans() {
		if !s.pending() {
			steps = append(steps, s.Step)
		}
	}
	return steps
}

// Overlap returns the index of the first invocation that is not followed at
// once by its response, or -1 if the history is a sequence of atomic steps.
func (h History) Overlap() int {
	for i := 0; i < len(h); i += 2 {
		if i+1 == len(h) || !h[i+1].Returns || h[i+1].Thread != h[i].Thread {
			return i
		}
	}
	return -1
}

// Pending returns the indexes of the invocations that never return.
func (h History) Pending() []int {
	var pending []int
	for _, s := range h.spans() {
		if s.pending() {
			pending = append(pending, s.invoked)
		}
	}
	return pending
}

// A span is a call with the indexes of its two actions.
type span struct {
	Step
	invoked, returned int
}

func (s span) pending() bool { return s.returned < 0 }

func (h History) spans() []span {
	var spans []span
	latest := map[int]int{}
	for i, a := range h {
		if !a.Returns {
			latest[a.Thread] = len(spans)
			spans = append(spans, span{Step{a.Thread, a.Call, NoResponse}, i, -1})
		} else if j, ok := latest[a.Thread]; ok {
			spans[j].Response, spans[j].returned = a.Response, i
		}
	}
	return spans
}
