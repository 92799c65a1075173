package construction

import (
	"runtime"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

// WithoutHandshake returns a handle that steps as the pseudocode does: it reads
// the mode, then performs the step, and never asks whether it was counted.
func WithoutHandshake(h machine.Handle) machine.Handle {
	return careless{(*Thread)(h.(*portableThread))}
}

type careless struct{ t *Thread }

func (c careless) Do(call specs.Call) specs.Response {
	t := c.t
	s := t.window.Next()
	if t.core.mode.Load() != conflictFree || s.Call != call {
		return t.offScript(call, c)
	}
	if runtime.NumCPU() < 8 {
		runtime.Gosched() // few CPUs seldom hit so short a gap unaided
	}
	t.window.TakeFenced(s)
	return s.Response
}
