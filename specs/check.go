package specs

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sort"
)

const (
	// Porcupine's memory grows with the square of the number of calls.
	maxOverlappingCalls = 20_000
	maxAlternatives     = 6
)

// Validity says whether a history is in a spec.
type Validity struct {
	Verdict Verdict
	// Index is, after No, the first response that the spec cannot explain.
	Index int
	// Alternatives are, after No, some responses that would have been valid there.
	Alternatives []Response
	// Bound is, after Unknown, the limit that the search reached.
	Bound string
}

// Check reports whether h is in the spec: whether it is linearizable, where a
// pending call may or may not have taken effect. The verdict is Unknown if ctx
// ends first. An ill-formed or oversized history is an error. If the spec
// panics, so does Check, on the caller's goroutine.
func (s *Spec) Check(ctx context.Context, h History) (Validity, error) {
	if err := h.WellFormed(); err != nil {
		return Validity{}, err
	}
	if h.Overlap() < 0 {
		return s.checkSteps(h.Steps()), nil
	}
	if calls := len(h.spans()); calls > maxOverlappingCalls {
		return Validity{}, fmt.Errorf("the history has %d calls, some overlapping; the limit is %d", calls, maxOverlappingCalls)
	}
	whole := s.linearize(ctx, h)
	if whole.verdict != No {
		return Validity{Verdict: whole.verdict, Bound: whole.bound}, nil
	}
	// Specs are prefix-closed, so the first invalid prefix can be bisected. It
	// usually ends just past where the search stopped.
	first := whole
	invalid := func(end int) bool {
		prefix := s.linearize(ctx, h[:end+1])
		if prefix.verdict == No {
			first = prefix
		}
		return prefix.verdict == No
	}
	lo, hi := whole.reached+1, len(h)-1
	if invalid(whole.reached) {
		lo, hi = 0, whole.reached
	}
	index := lo + sort.Search(hi-lo, func(i int) bool { return invalid(lo + i) })
	candidates := slices.Sorted(maps.Keys(first.lastCandidates))
	return Validity{Verdict: No, Index: index, Alternatives: s.alternatives(ctx, h[:index+1], candidates)}, nil
}

func (s *Spec) checkSteps(steps []Step) Validity {
	state, n := s.Run(steps)
	if n == len(steps) {
		return Validity{Verdict: Yes}
	}
	v := Validity{Verdict: No, Index: 2*n + 1}
	bad := steps[n]
	for _, r := range state.Candidates(make([]Response, 0, maxCandidates), bad.Thread, bad.Call) {
		if len(v.Alternatives) < maxAlternatives && state.Clone().Step(bad.Thread, bad.Call, r) {
			v.Alternatives = append(v.Alternatives, r)
		}
	}
	return v
}

// alternatives returns candidates that make h valid in place of its last response.
func (s *Spec) alternatives(ctx context.Context, h History, candidates []Response) []Response {
	h = slices.Clone(h)
	var valid []Response
	for _, r := range candidates[:min(len(candidates), 4*maxAlternatives)] {
		h[len(h)-1].Response = r
		if len(valid) < maxAlternatives && s.linearize(ctx, h).verdict == Yes {
			valid = append(valid, r)
		}
	}
	return valid
}
