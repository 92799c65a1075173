package subject

import (
	"fmt"
	"io"
	"strings"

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

// A Witness is a [commute.Witness] in the notation.
type Witness struct {
	Prefix    []string `json:"prefix"`
	Reordered []string `json:"reordered"`
	Suffix    []string `json:"suffix"`
}

// Print returns w in the notation, or nil for nil.
func Print(n *specs.Notation, w *commute.Witness) *Witness {
	if w == nil {
		return nil
	}
	return &Witness{n.Steps(w.Prefix), n.Steps(w.Reordered), n.Steps(w.Suffix)}
}

// String explains the witness over several lines.
func (w *Witness) String() string {
	block := func(lines []string) string { return "\n    " + strings.Join(lines, "\n    ") }
	if len(w.Suffix) == 0 {
		return "  after X, this prefix P is valid:" + block(w.Prefix) + "\n  but its reordering P' is not:" + block(w.Reordered)
	}
	return "  after X, this prefix P:" + block(w.Prefix) + "\n  and its reordering P':" + block(w.Reordered) +
		"\n  are told apart by a suffix Z that is valid after P only:" + block(w.Suffix)
}

// A Verdict is what was checked of a workload's claim.
type Verdict struct {
	Workload  string          `json:"workload"`
	Spec      string          `json:"spec"`
	Claim     workloads.Claim `json:"claim"`
	Reference string          `json:"reference"`
	Threads   int             `json:"threads"`
	Calls     int             `json:"calls"` // in the region, over all threads
	SIM       specs.Verdict   `json:"sim"`
	Witness   *Witness        `json:"witness,omitempty"`
	// Exhibited is whether an inside region also commutes in what the reference exhibits.
	Exhibited specs.Verdict `json:"exhibited,omitempty"`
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
	result, err := commute.SIMCommutes(w.Spec, x, y)
	if err != nil {
		return Verdict{}, err
	}
	v := Verdict{Workload: w.Name, Spec: w.Spec.Name, Claim: w.Claim, Reference: ref, Threads: claimThreads, Calls: len(y),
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

// Refuted returns an error, with the evidence, if the verdict contradicts the claim.
func (v Verdict) Refuted() error {
	switch {
	case v.SIM == specs.No && v.Claim != workloads.NonCommuting:
		return fmt.Errorf("the claim %q is false: the calls do not SIM-commute in %s\n%s", v.Claim, v.Spec, v.Witness)
	case v.SIM == specs.Yes && v.Claim == workloads.NonCommuting:
		return fmt.Errorf("the claim %q is false: %d calls on %d threads SIM-commute in %s, with equal states after every reordering of every prefix",
			v.Claim, v.Calls, v.Threads, v.Spec)
	}
	return nil
}
