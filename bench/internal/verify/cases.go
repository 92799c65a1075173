package verify

import (
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
)

// maxResponses is how many of a call's valid responses an H may use, lowest first.
const maxResponses = 3

// Bounds say which cases are small.
type Bounds struct {
	Threads int `json:"threads"`
	Setup   int `json:"setup"`  // steps in X
	Region  int `json:"region"` // steps in Y
	// Calls is the length of the sequences, which start at every prefix of every reordering of H.
	Calls int `json:"calls"`
}

const (
	// By default a spec gets the last of these that takes no more runs than defaultRuns.
	defaultRuns = 2_000_000
	maxRuns     = 2_000_000_000
	maxRegions  = 1_000_000
)

var ladder = []Bounds{{2, 1, 2, 1}, {2, 1, 2, 2}, {2, 1, 2, 3}, {2, 2, 2, 3}, {2, 2, 3, 3}, {2, 2, 3, 4}}

// A region is an H = X‖Y in which Y SIM-commutes. Y has one thread after another.
type region struct{ x, y []specs.Step }

// A space is every case within some bounds.
type space struct {
	Bounds
	spec      *specs.Spec
	alphabet  []specs.Step // with no responses
	regions   []region
	undecided int
}

// newSpace returns the space within b, whose negative fields get their defaults.
func newSpace(spec *specs.Spec, b Bounds) (*space, error) {
	if err := subject.ProbeSpec(spec, subject.EveryCall(spec)); err != nil {
		return nil, err
	}
	chosen := ladder[0]
	for _, rung := range ladder[1:] {
		if _, err := enumerate(spec, rung, defaultRuns); err != nil {
			break
		}
		chosen = rung
	}
	or := func(given, otherwise int) int {
		if given < 0 {
			return otherwise
		}
		return given
	}
	chosen = Bounds{or(b.Threads, chosen.Threads), or(b.Setup, chosen.Setup), or(b.Region, chosen.Region), or(b.Calls, chosen.Calls)}
	return enumerate(spec, chosen, maxRuns)
}

// enumerate gives up as soon as the space is seen to take more runs than limit.
func enumerate(spec *specs.Spec, b Bounds, limit float64) (*space, error) {
	s := &space{Bounds: b, spec: spec}
	for t := range b.Threads {
		for _, c := range spec.Calls() {
			s.alphabet = append(s.alphabet, specs.Step{Thread: t, Call: c})
		}
	}
	// Renaming threads changes nothing in an anonymous spec, so X may as well start on the first.
	inX := func(h []specs.Step, t int) bool { return len(h) > 0 || t == 0 || !spec.Anonymous }
	inY := func(h []specs.Step, t int) bool { return len(h) == 0 || t >= h[len(h)-1].Thread }
	sequences, tried := math.Pow(float64(len(s.alphabet)), float64(b.Calls)), 0
	for x, state := range s.histories(spec.New(), nil, b.Setup, inX) {
		for y := range s.histories(state, nil, b.Region, inY) {
			switch result, err := commute.SIMCommutes(spec, x, y); {
			case err != nil:
				return nil, err
			case result.Verdict == specs.Unknown:
				s.undecided++
			case result.Verdict == specs.Yes:
				s.regions = append(s.regions, region{x, y})
				limit -= sequences * float64(len(region{x, y}.prefixes()))
			}
			tried++
			if limit < 0 || tried > maxRegions {
				return nil, fmt.Errorf("these bounds make more than %d regions or %d runs; lower them", maxRegions, maxRuns)
			}
		}
	}
	return s, nil
}

// histories yields h and every valid extension of it by up to depth steps.
func (s *space) histories(state specs.State, h []specs.Step, depth int, allowed func([]specs.Step, int) bool) iter.Seq2[[]specs.Step, specs.State] {
	return func(yield func([]specs.Step, specs.State) bool) {
		if !yield(h, state) || depth == 0 {
			return
		}
		for _, step := range s.alphabet {
			if !allowed(h, step.Thread) {
				continue
			}
			found := 0
			for _, step.Response = range state.Candidates(make([]specs.Response, 0, maxResponses), step.Thread, step.Call) {
				next := state.Clone()
				if found == maxResponses || !next.Step(step.Thread, step.Call, step.Response) {
					continue
				}
				found++
				for longer, after := range s.histories(next, append(slices.Clip(h), step), depth-1, allowed) {
					if !yield(longer, after) {
						return
					}
				}
			}
		}
	}
}

// prefixes returns every prefix of X‖Y' for every reordering Y' of Y, shortest first.
func (r region) prefixes() (list [][]specs.Step) {
	for n := range len(r.x) {
		list = append(list, r.x[:n:n])
	}
	type node struct{ done, left []specs.Step }
	for queue := []node{{r.x, r.y}}; len(queue) > 0; queue = queue[1:] {
		n := queue[0]
		list = append(list, n.done)
		for i, step := range n.left {
			if i == 0 || n.left[i-1].Thread != step.Thread {
				queue = append(queue, node{append(slices.Clip(n.done), step), slices.Concat(n.left[:i], n.left[i+1:])})
			}
		}
	}
	return list
}

// sequences yields prefix followed by each sequence of calls, in a slice that it reuses.
func (s *space) sequences(prefix []specs.Step) iter.Seq[[]specs.Step] {
	return func(yield func([]specs.Step) bool) {
		calls, digits := append(slices.Clone(prefix), make([]specs.Step, s.Calls)...), make([]int, s.Calls)
		for carry := false; !carry; {
			for i, d := range digits {
				calls[len(prefix)+i] = s.alphabet[d]
			}
			if !yield(calls) {
				return
			}
			carry = true
			for i := len(digits) - 1; i >= 0 && carry; i-- {
				digits[i] = (digits[i] + 1) % len(s.alphabet)
				carry = digits[i] == 0
			}
		}
	}
}
