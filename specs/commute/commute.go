// Package commute decides SI and SIM commutativity.
//
// Both quantify over every suffix Z, so the package never guesses: equal states
// prove yes, a suffix that was found proves no, and anything else is unknown.
package commute

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/scrbench/scrbench/specs"
)

// MaxPoints is the largest lattice of per-thread prefixes that is walked.
const MaxPoints = 250_000

const (
	maxSteps  = 2_000
	maxStates = 1_000_000 // over the whole lattice
)

// A Result is a verdict with its evidence.
type Result struct {
	Verdict specs.Verdict
	Witness *Witness // after No
	Bound   string   // after Unknown: the limit that was reached
}

// A Witness refutes commutativity: X‖Prefix‖Suffix is in the spec and
// X‖Reordered‖Suffix is not. Suffix is empty when X‖Reordered already is not.
type Witness struct {
	Prefix, Reordered, Suffix []specs.Step
}

// SICommutes reports whether no suffix can tell the reorderings of y apart after x.
func SICommutes(spec *specs.Spec, x, y []specs.Step) (Result, error) {
	return decide(spec, x, y, false)
}

// SIMCommutes reports whether every prefix of every reordering of y
// SI-commutes after x. A witness has the shortest prefix that could be refuted,
// and for that length the shortest suffix found.
func SIMCommutes(spec *specs.Spec, x, y []specs.Step) (Result, error) {
	return decide(spec, x, y, true)
}

func decide(spec *specs.Spec, x, y []specs.Step, monotonic bool) (Result, error) {
	threads := byThread(y)
	points, err := size(threads, len(y))
	if err != nil {
		return Result{}, err
	}
	start, n := spec.Run(x)
	if n < len(x) {
		return Result{}, errors.New("the set-up X is not in the spec")
	}
	if err := checkClone(spec, start, y); err != nil {
		return Result{}, err
	}
	z := newSuffixSearch(spec, slices.Concat(y, x))
	// Two states at a point are enough to refute most regions; more are kept
	// only if that settles nothing.
	for width := 2; ; width *= 16 {
		l := lattice{threads: threads, width: width}
		result := l.walk(start, monotonic, z)
		if result.Verdict != specs.Unknown || !l.truncated || 16*width*points > maxStates {
			return result, nil
		}
	}
}

// checkClone catches a Clone that shares state, which would make all orders look alike.
func checkClone(spec *specs.Spec, start specs.State, y []specs.Step) error {
	key, clone := start.Key(), start.Clone()
	for _, s := range y {
		if clone.Step(s.Thread, s.Call, s.Response); start.Key() != key {
			return fmt.Errorf("spec %s is broken: a step of a clone changed the original, so Clone must copy more deeply", spec.Name)
		}
	}
	return nil
}

func byThread(y []specs.Step) [][]specs.Step {
	var threads [][]specs.Step
	index := map[int]int{}
	for _, s := range y {
		if _, ok := index[s.Thread]; !ok {
			index[s.Thread] = len(threads)
			threads = append(threads, nil)
		}
		threads[index[s.Thread]] = append(threads[index[s.Thread]], s)
	}
	return threads
}

func size(threads [][]specs.Step, steps int) (int, error) {
	points := big.NewInt(1)
	for _, t := range threads {
		points.Mul(points, big.NewInt(int64(len(t)+1)))
	}
	if points.Cmp(big.NewInt(MaxPoints)) > 0 {
		return 0, fmt.Errorf("the region has %d calls on %d threads, which is %.12g combinations of per-thread prefixes; the limit is %d, so check a shorter region",
			steps, len(threads), new(big.Float).SetInt(points), MaxPoints)
	}
	if steps > maxSteps {
		return 0, fmt.Errorf("the region has %d calls; the limit is %d, so check a shorter region", steps, maxSteps)
	}
	return int(points.Int64()), nil
}
