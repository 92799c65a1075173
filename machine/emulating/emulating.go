// Package emulating is the construction that was first published, flaw included.
//
// On divergence it looks for a witness: an order of the performed calls that
// makes the reference give the responses already given. There may be none,
// unless the region commutes in the reference's exhibited specification.
package emulating

import (
	"errors"
	"fmt"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/construction"
	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/specs"
)

// ErrNoWitness is a machine's [machine.Status] error once it has hit the flaw.
var ErrNoWitness = errors.New("no witness exists")

const (
	maxPerformed = 1 << 20 // steps of Y that a witness may have to order
	maxCalls     = 1 << 24 // of the reference, over the whole search
)

// New returns the machine for h = X‖Y, which ref must exhibit. An instance of
// ref must hold nothing but memory, since the search discards many.
func New(ref machine.Impl, h *machine.Recording, sw machine.Switch) machine.Constructed {
	return construction.New(h, sw, &emulator{ref: ref, threads: len((*script.History)(h).Y())})
}

type emulator struct {
	ref     machine.Impl
	threads int
	x       []specs.Step     // as far as performed
	handles []machine.Handle // refstate
	calls   int
}

func (*emulator) Mode() machine.Mode      { return machine.Emulate }
func (e *emulator) Replayed(s specs.Step) { e.x = append(e.x, s) }

func (e *emulator) Answer(thread int, c specs.Call) (specs.Response, error) {
	return e.handles[thread].Do(c), nil
}

func (e *emulator) Enter(y construction.Performed, steps int64) error {
	if steps > maxPerformed {
		return fmt.Errorf("a witness would have to order %d steps; the limit is %d", steps, maxPerformed)
	}
	performed := make([][]specs.Step, len(y))
	for t := range y {
		for _, run := range y[t] {
			for c, r := range run.From(0) {
				performed[t] = append(performed[t], specs.Step{Thread: t, Call: c, Response: r})
			}
		}
	}
	return e.findWitness(performed, int(steps))
}

// findWitness searches the interleavings depth first, and leaves the reference
// in the state after the one it finds.
func (e *emulator) findWitness(performed [][]specs.Step, steps int) error {
	if !e.reset(nil) {
		return fmt.Errorf("%w: %s does not exhibit X", ErrNoWitness, e.ref.Name)
	}
	var witness []specs.Step
	taken := make([]int, len(performed))
	for t := 0; len(witness) < steps; {
		switch {
		case e.calls > maxCalls:
			return fmt.Errorf("the search for a witness gave up after %d calls of %s", maxCalls, e.ref.Name)
		case t == len(performed) && len(witness) == 0:
			return fmt.Errorf("%w: no order of the performed calls makes %s give the same responses", ErrNoWitness, e.ref.Name)
		case t == len(performed):
			t, witness = witness[len(witness)-1].Thread, witness[:len(witness)-1]
			taken[t]--
			e.reset(witness)
			t++
		case taken[t] == len(performed[t]):
			t++
		case e.feed(performed[t][taken[t]]):
			witness = append(witness, performed[t][taken[t]])
			taken[t]++
			t = 0
		default:
			e.reset(witness)
			t++
		}
	}
	return nil
}

// reset starts a new reference and feeds it X and then y, since none can be undone.
func (e *emulator) reset(y []specs.Step) bool {
	instance := e.ref.New(e.threads)
	e.handles = make([]machine.Handle, e.threads)
	for t := range e.handles {
		e.handles[t] = instance.Thread(t)
	}
	e.calls += e.threads
	for _, steps := range [][]specs.Step{e.x, y} {
		for _, s := range steps {
			if !e.feed(s) {
				return false
			}
		}
	}
	return true
}

func (e *emulator) feed(s specs.Step) bool {
	e.calls++
	return e.handles[s.Thread].Do(s.Call) == s.Response
}
