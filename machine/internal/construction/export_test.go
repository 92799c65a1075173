package construction

import (
	"runtime"
	"sync/atomic"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/script"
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
	want, r := t.ring.At(t.cursor)
	if t.core.mode.Load() != conflictFree || t.cursor >= t.end || want != call {
		return t.offScript(c, call)
	}
	if runtime.NumCPU() < 8 {
		runtime.Gosched() // few CPUs seldom hit so short a window unaided
	}
	atomic.StoreUint64(&t.cursor, t.cursor+script.SlotSize)
	return r
}
