// Package oracle is the paper's verified construction: a machine that is
// conflict-free in one commutative region, and correct for any calls.
package oracle

import (
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/construction"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/specs"
)

// maxCandidates bounds the search for a response, which the paper assumes to be finite.
const maxCandidates = 1 << 20

// New returns the machine for h = X‖Y, which must be in spec with Y
// SIM-commuting after X. Off that history it gives the lowest valid response.
func New(spec *specs.Spec, h *machine.Recording, sw machine.Switch) machine.Constructed {
	o := &oracle{spec: spec, state: spec.New()}
	o.shortcut, _ = o.state.(lowest)
	return construction.New(h, sw, o)
}

type lowest interface {
	StepLowest(thread int, c specs.Call) specs.Response
}

// Asking O(H'‖r) afresh for each candidate would be quadratic, so the oracle
// keeps the spec's state after H'.
type oracle struct {
	_          pad.Pad // the machines of a private control must share no line
	spec       *specs.Spec
	state      specs.State
	shortcut   lowest // state, if it has the method
	err        error  // the first step of H' that the spec refused
	first      [1]specs.Response
	candidates []specs.Response
	_          pad.Pad
}

func (*oracle) Mode() machine.Mode { return machine.Oracle }

func (o *oracle) Replayed(s specs.Step) {
	if o.err == nil && !o.state.Step(s.Thread, s.Call, s.Response) {
		o.refuse(s)
	}
}

func (o *oracle) refuse(s specs.Step) {
	n := specs.Notation{Spec: o.spec}
	o.err = fmt.Errorf("%s refuses the performed step %q: H is not in the spec, or its region does not SIM-commute",
		o.spec.Name, n.Steps([]specs.Step{s})[0])
}

// Enter takes the threads' steps one thread after another. By SIM commutativity
// no later call can tell that from the order in which they happened.
func (o *oracle) Enter(y construction.Performed, _ int64) error {
	for t, runs := range y {
		for _, run := range runs {
			o.catchUp(t, run)
		}
	}
	return o.err
}

// catchUp takes a run's whole iterations at once if the spec can, and the rest step by step.
func (o *oracle) catchUp(thread int, run script.Run) {
	var taken int64
	stepper, ok := o.state.(specs.RunStepper)
	if whole := run.Iterations(); ok && whole > 1 && stepper.StepRun(thread, run.Pattern, whole) {
		taken = whole
	}
	for c, r := range run.From(taken) {
		o.Replayed(specs.Step{Thread: thread, Call: c, Response: r})
	}
}

func (o *oracle) Answer(thread int, c specs.Call) (specs.Response, error) {
	if o.shortcut != nil {
		return o.shortcut.StepLowest(thread, c), nil
	}
	// The first candidate is nearly always valid, so ask for one, then more.
	if list := o.state.Candidates(o.first[:0], thread, c); len(list) > 0 && o.state.Step(thread, c, list[0]) {
		return list[0], nil
	}
	return o.search(thread, c)
}

func (o *oracle) search(thread int, c specs.Call) (specs.Response, error) {
	for room := 4; room <= maxCandidates; room *= 2 {
		o.candidates = slices.Grow(o.candidates[:0], room)
		list := o.state.Candidates(o.candidates[:0:room], thread, c)
		for _, r := range list {
			if o.state.Step(thread, c, r) {
				return r, nil
			}
		}
		if len(list) < room {
			break
		}
	}
	n := specs.Notation{Spec: o.spec}
	return 0, fmt.Errorf("%s offers no valid response to %s", o.spec.Name, n.Call(c))
}
