package construction

import (
	"sync/atomic"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/specs"
)

// A Thread is one thread's state: Y_copy[t] is what lies past its cursor, and
// Y_performed[t] what lies before. Only that thread writes it.
type Thread struct {
	_      pad.Pad
	cursor script.Pos // the diverging thread reads it
	// Steps are answered without a lock while cursor < end. That is never so in
	// replay mode, nor once the thread has seen the machine diverge.
	end    script.Pos
	core   *Core
	id     int
	player script.Player
	_      [56]byte // so that each slot has a line
	ring   script.Ring
	_      pad.Pad
}

// A portableThread is a Thread that fences each step itself.
type portableThread Thread

func (p *portableThread) Do(c specs.Call) specs.Response {
	t := (*Thread)(p)
	pos := t.cursor
	call, r := t.ring.At(pos)
	if pos >= t.end || call != c {
		return t.offScript(p, c)
	}
	atomic.StoreUint64(&t.cursor, pos+script.SlotSize)
	if t.core.mode.Load() != conflictFree {
		return t.settle(c, r)
	}
	return r
}

// offScript handles a call that is not the next step of the current stretch. It
// takes no lock on the way into the region or from one stretch to the next.
func (t *Thread) offScript(self machine.Handle, c specs.Call) specs.Response {
	m := t.core
	mode := m.mode.Load()
	if mode == diverged {
		t.end = 0
		m.mu.Lock()
		r := m.answer(t.id, c)
		m.mu.Unlock()
		return r
	}
	if mode == conflictFree && t.cursor == t.end {
		if from, to := t.player.Next(&t.ring, t.cursor); from < to {
			// This passes no step, so the diverging thread may see either value.
			atomic.StoreUint64(&t.cursor, from)
			t.end = to
			return self.Do(c)
		}
	}
	if r, ok := t.locked(mode, c); ok {
		return r
	}
	return self.Do(c)
}

// locked answers c in replay mode or the last mode. It declines if X ended
// after the caller saw the mode, since c may then be a step of Y.
func (t *Thread) locked(seen uint32, c specs.Call) (specs.Response, bool) {
	m := t.core
	m.mu.Lock()
	defer m.mu.Unlock()
	switch m.mode.Load() {
	case replay:
		if r, ok := m.replay(t.id, c); ok {
			return r, true
		}
		m.diverge()
	case conflictFree:
		if seen == replay {
			return 0, false
		}
		m.diverge()
	}
	t.end = 0
	return m.answer(t.id, c), true
}

// settle ends a step that was published while another thread diverged. If that
// thread counted it, its recorded response r stands.
func (t *Thread) settle(c specs.Call, r specs.Response) specs.Response {
	m := t.core
	m.mu.Lock()
	defer m.mu.Unlock()
	t.end = 0
	if m.counted[t.id] == t.cursor {
		return r
	}
	return m.answer(t.id, c)
}
