package construction

import (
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
	slot := &t.pattern[pos%script.MaxPattern]
	i := int64(pos / script.MaxPattern)
	if pos >= t.end || c.Op != slot.Op || c.A != slot.A+i*slot.DA || c.B != slot.B+i*slot.DB {
		return t.offScript(t, c)
	}
	r := specs.Response(slot.R + i*slot.DR)
	t.cursor = pos + slot.Advance
	if t.core.mode.Load() != conflictFree {
		return t.settle(c, r)
	}
	return r
}
