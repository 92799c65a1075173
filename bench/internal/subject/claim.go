package subject

import (
	"fmt"
	"io"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
	"github.com/scrbench/scrbench/workloads"
)

const (
	claimThreads = 3
	claimCalls   = 6       // for each thread, in whole iterations
	maxExhibited = 1 << 10 // steps of X, which that check reruns for each question
)

// A Verdict is what was found of a claim, in the form in which it is stored.
type Verdict = samples.Claim

// A Witness shows that calls do not commute, in the form in which it is stored.
type Witness = samples.Witness

// Print returns w in the notation, or nil for nil.
func Print(n *specs.Notation, w *commute.Witness) *Witness {
	if w == nil {
		return nil
	}
	return &Witness{Prefix: n.Steps(w.Prefix), Reordered: n.Steps(w.Reordered), Suffix: n.Steps(w.Suffix)}
}

// CheckClaim records a small instance of a workload from ref, as the real one is
// recorded, and decides whether it commutes. A claim that is not proved is an error.
func (c *Catalog) CheckClaim(workload, ref string) (Verdict, error) {
	s, err := c.Subject(ID{Workload: workload, Impl: ref})
	if err != nil {
		return Verdict{}, err
	}
	w := s.Work
	per, err := s.CallsPerIteration(claimThreads)
	if err != nil {
		return Verdict{}, err
	}
	iterations := min(max(claimCalls/per, 2), Limit(w)/per)
	var turns []turn
	for i := range claimThreads * iterations {
		turns = append(turns, turn{i / iterations, i % iterations})
	}
	x, y, _, err := s.play(claimThreads, iterations, turns)
	if err != nil {
		return Verdict{}, err
	}
	if err := InSpec(w.Spec, specs.Sequential(append(x, y...))); err != nil {
		return Verdict{}, err
	}
	if err := ProbeSpec(w.Spec, y); err != nil {
		return Verdict{}, err
	}
	result, err := commute.SIMCommutes(w.Spec, x, y)
	if err != nil {
		return Verdict{}, err
	}
	v := Verdict{Workload: w.Name, Spec: w.Spec.Name, Claim: samples.Region(w.Claim), Reference: ref, Threads: claimThreads, Calls: len(y),
		SIM: result.Verdict, Witness: Print(&specs.Notation{Spec: w.Spec}, result.Witness)}
	if v.SIM == specs.Yes && w.Claim == workloads.Inside {
		v.Exhibited = specs.Unknown
		if len(x) <= maxExhibited && Keyed(s.impl) {
			if result, err := commute.SIMCommutes(machine.Exhibited(s.impl, claimThreads), x, y); err == nil {
				v.Exhibited = result.Verdict
			}
		}
	}
	if v.SIM == specs.Unknown {
		return v, fmt.Errorf("the claim %q could not be decided: %s", w.Claim, result.Bound)
	}
	return v, nil
}

// Keyed reports whether impl's instances have a Key. Without one no region can be
// proved to commute in what it exhibits, and the search would only run to its bound.
func Keyed(impl machine.Impl) bool {
	instance := impl.New(1)
	if c, ok := instance.(io.Closer); ok {
		defer c.Close()
	}
	_, ok := instance.(interface{ Key() string })
	return ok
}
