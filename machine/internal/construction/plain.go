package construction

import (
	"unsafe"

	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/specs"
)

// Do is the tuned step. Its store of the cursor races, on purpose, with the load
// in [Core.diverge]. That relies on an aligned word being stored whole, and on
// the compiler keeping a store ahead of an atomic load; membarrier does the rest.
//
//go:nosplit
func (t *Thread) Do(c specs.Call) specs.Response {
	pos := t.cursor
	slot, lap := (*script.Slot)(unsafe.Add(unsafe.Pointer(&t.ring), pos%script.Lap)), int64(pos/script.Lap)
	if pos < t.end && c.Op == slot.Op && c.A == slot.A+lap*slot.DA && c.B == slot.B+lap*slot.DB {
		r := specs.Response(slot.R + lap*slot.DR)
		t.cursor = pos + script.SlotSize
		if t.core.mode.Load() == conflictFree {
			return r
		}
		return t.settle(c, r)
	}
	return t.offScript(t, c)
}
