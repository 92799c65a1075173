package construction

import (
	"runtime"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

// CountFences returns how many membarrier calls f makes.
func CountFences(f func()) (fences int) {
	defer func() { fenceAll = membarrier }()
	fenceAll = func() error {
		fences++
		return membarrier()
	}
	f()
	return fences
}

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
	t.window.TakeFenced()
	return s.Response
}
