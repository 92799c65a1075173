package subject

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/specs"
)

const (
	probeWalks     = 12
	probeDepth     = 10 // enough for a slice to have spare capacity, which clones may share
	probeCalls     = 8  // tried in each state
	probeResponses = 3
)

// ProbeSpec returns an error if a spec's state breaks a rule that every search
// relies on. A Clone that shares memory, say, makes all orders look alike, and so
// would give a wrong verdict, not a failure. It walks at random, the same way
// each time, through the threads and calls of the given steps.
func ProbeSpec(spec *specs.Spec, alphabet []specs.Step) error {
	rng := rand.New(rand.NewPCG(1, 1))
	for range probeWalks {
		if err := walk(spec, alphabet, rng); err != nil {
			return fmt.Errorf("spec %s is broken: %w", spec.Name, err)
		}
	}
	return nil
}

func walk(spec *specs.Spec, alphabet []specs.Step, rng *rand.Rand) error {
	// A walk makes calls in orders that the user may never ask about, so a panic only ends it.
	defer func() { _ = recover() }()
	at := place{spec: spec}
	for range probeDepth {
		next, err := at.probe(sample(rng, alphabet))
		if err != nil || len(next) == 0 {
			return err
		}
		at.steps = append(at.steps, next[rng.IntN(len(next))])
	}
	return nil
}

// EveryCall returns an alphabet for [ProbeSpec]: each of a spec's small calls, on two threads.
func EveryCall(spec *specs.Spec) (alphabet []specs.Step) {
	for _, c := range spec.Calls() {
		for thread := range 2 {
			alphabet = append(alphabet, specs.Step{Thread: thread, Call: c, Response: specs.NoResponse})
		}
	}
	return alphabet
}

func sample(rng *rand.Rand, alphabet []specs.Step) (chosen []specs.Step) {
	for range min(probeCalls, 2*len(alphabet)) {
		chosen = append(chosen, alphabet[rng.IntN(len(alphabet))])
	}
	return chosen
}

// A place is the state after some valid steps. It is rebuilt whenever it is needed, since Clone is in doubt.
type place struct {
	spec  *specs.Spec
	steps []specs.Step
}

func (p place) state() specs.State {
	state, _ := p.spec.Run(p.steps)
	return state
}

func (p place) show(steps ...specs.Step) string {
	n := specs.Notation{Spec: p.spec}
	return "[" + strings.Join(n.Steps(steps), "; ") + "]"
}

// probe checks the rules here, and returns the valid steps that it found for the calls.
func (p place) probe(calls []specs.Step) ([]specs.Step, error) {
	bystander := p.spec.New()
	key := bystander.Key()
	valid := p.validSteps(calls)
	if differs(bystander, key) {
		return nil, errors.New("a step of one state changed another, so New must return a state that shares nothing")
	}
	if err := p.probeClone(valid); err != nil {
		return nil, err
	}
	return valid, p.probeRuns()
}

func (p place) validSteps(calls []specs.Step) (valid []specs.Step) {
	state := p.state()
	for _, step := range calls {
		responses := state.Candidates(make([]specs.Response, 0, probeResponses), step.Thread, step.Call)
		responses = slices.Clone(responses[:min(len(responses), probeResponses)])
		if step.Response != specs.NoResponse && !slices.Contains(responses, step.Response) {
			responses = append(responses, step.Response)
		}
		for _, step.Response = range responses {
			if state.Step(step.Thread, step.Call, step.Response) {
				valid = append(valid, step)
			}
			state = p.state()
		}
	}
	return valid
}

// differs reports whether a state's key is not the given one. A key that varies
// by itself, as one that ranges over a map may, is allowed, and shows nothing.
func differs(state specs.State, key string) bool {
	const tries = 200
	now := state.Key()
	if now == key {
		return false
	}
	for range tries {
		if state.Key() != now {
			return false
		}
	}
	return true
}

func (p place) probeClone(valid []specs.Step) error {
	original := p.state()
	key := original.Key()
	shallow := func(step specs.Step, victim string) error {
		return fmt.Errorf("after %s, the step %s of a clone changed %s, so Clone must copy more deeply", p.show(p.steps...), p.show(step), victim)
	}
	var elder specs.State
	var elderKey string
	for _, step := range valid {
		clone := original.Clone()
		switch {
		case !clone.Step(step.Thread, step.Call, step.Response):
			return fmt.Errorf("after %s, a clone refuses the valid step %s, so Clone must copy more deeply, and every field", p.show(p.steps...), p.show(step))
		case differs(original, key):
			return shallow(step, "the original")
		case elder != nil && differs(elder, elderKey):
			return shallow(step, "another clone")
		}
		elder, elderKey = clone, clone.Key()
	}
	return nil
}

// probeRuns takes the last step or two as the first iteration of a run, with every number standing still or counting up.
func (p place) probeRuns() error {
	if _, ok := p.spec.New().(specs.RunStepper); !ok {
		return nil
	}
	for length := 1; length <= min(2, len(p.steps)); length++ {
		cut := len(p.steps) - length
		before := place{spec: p.spec, steps: p.steps[:cut]}
		for _, stride := range []int64{0, 1} {
			for _, iterations := range []int64{2, 70} {
				if err := before.probeRun(p.steps[cut:], stride, iterations); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (p place) probeRun(first []specs.Step, stride, iterations int64) error {
	var pattern []specs.Slot
	for _, s := range first {
		slot := specs.Slot{Op: s.Call.Op, A: s.Call.A, B: s.Call.B, R: int64(s.Response)}
		if len(p.spec.Ops[s.Call.Op].Params) > 0 {
			slot.DA = stride
		}
		if slot.R >= specs.MinValue {
			slot.DR = stride
		}
		pattern = append(pattern, slot)
	}
	thread, whole := first[0].Thread, p.state()
	broken := func(how string) error {
		return fmt.Errorf("after %s, StepRun %s: %d iterations of %s, with strides of %d", p.show(p.steps...), how, iterations, p.show(first...), stride)
	}
	key := whole.Key()
	if !whole.(specs.RunStepper).StepRun(thread, pattern, iterations) {
		if differs(whole, key) {
			return broken("changes the state in declining a run")
		}
		return nil
	}
	stepped := p.state()
	for i := range iterations {
		for _, slot := range pattern {
			c, r := slot.At(i)
			if !stepped.Step(thread, c, r) {
				return broken("takes a run that Step refuses")
			}
		}
	}
	if differs(whole, stepped.Key()) {
		return broken("ends with another Key than Step does")
	}
	return nil
}
