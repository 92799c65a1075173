package specs_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/specs/fd"
)

func stepEach(state specs.State, pattern []specs.Slot, iterations int64) bool {
	for i := range iterations {
		for _, slot := range pattern {
			c, r := slot.At(i)
			if !state.Step(0, c, r) {
				return false
			}
		}
	}
	return true
}

func pick[T int64 | specs.Response](rng *rand.Rand, choices ...T) int64 {
	return int64(choices[rng.IntN(len(choices))])
}

// fdRun draws runs that overlap one another, straddle words, and are often invalid.
func fdRun(rng *rand.Rand) []specs.Slot {
	first := pick[int64](rng, -1, 1, 1, 2, 64, 65, 66, 129, 200, 1+rng.Int64N(400), 1<<40, math.MaxInt64-70)
	opens := specs.Slot{Op: fd.Open, R: first, DR: pick[int64](rng, 1, 1, 1, 1, 1, 0, 2, -1)}
	closes := specs.Slot{
		Op: fd.Close,
		A:  first - pick[int64](rng, 0, 0, 0, 1, 1, 64, 65, -1),
		DA: pick[int64](rng, 1, 1, 1, 1, 1, 0, 2),
		R:  pick(rng, fd.OK, fd.OK, fd.OK, fd.OK, fd.ECLOSEDFD),
		DR: pick[int64](rng, 0, 0, 0, 0, 0, 0, 1),
	}
	shapes := [][]specs.Slot{{opens}, {closes}, {opens, closes}, {closes, opens}, {opens, opens}, {opens, closes, closes}}
	return shapes[rng.IntN(len(shapes))]
}

func counterRun(rng *rand.Rand) []specs.Slot {
	pattern := make([]specs.Slot, 1+rng.IntN(3))
	for i := range pattern {
		pattern[i] = specs.Slot{
			Op: specs.Op(rng.IntN(3)),
			R:  pick(rng, counter.OK, counter.OK, counter.OK, counter.False, 1),
			DR: pick[int64](rng, 0, 0, 0, 1),
		}
	}
	return pattern
}

func TestARunAtOnceEqualsItsSteps(t *testing.T) {
	for _, c := range []struct {
		spec      *specs.Spec
		draw      func(*rand.Rand) []specs.Slot
		shortcuts bool
	}{
		{spec: fd.Spec, draw: fdRun, shortcuts: true},
		{spec: fd.Lowest, draw: fdRun},
		{spec: counter.Quiet, draw: counterRun, shortcuts: true},
		{spec: counter.Spec, draw: counterRun},
	} {
		rng := rand.New(rand.NewPCG(5, 6))
		taken := 0
		for range 1000 {
			whole, stepped := c.spec.New(), c.spec.New()
			for range 30 {
				pattern := c.draw(rng)
				iterations := pick[int64](rng, 0, 1, 2, 63, 64, 65, 128, rng.Int64N(300))
				if whole.(specs.RunStepper).StepRun(0, pattern, iterations) {
					taken++
					if !stepEach(stepped, pattern, iterations) {
						t.Fatalf("%s took %d iterations of %+v, which Step refuses", c.spec.Name, iterations, pattern)
					}
				}
				// The next response shows what a key leaves out, such as fd's index of free words.
				next := func(s specs.State) []specs.Response { return s.Candidates(nil, 0, specs.Call{}) }
				if whole.Key() != stepped.Key() || !slices.Equal(next(whole), next(stepped)) {
					t.Fatalf("%s: the states differ after %d iterations of %+v", c.spec.Name, iterations, pattern)
				}
			}
		}
		if c.shortcuts && taken < 1000 {
			t.Errorf("%s took only %d runs at once", c.spec.Name, taken)
		}
	}
}
