package construction

import (
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/specs"
)

// A Thread is one thread's state: Y_copy[t] is what lies past its window's
// cursor, and Y_performed[t] what lies before. In the region only that thread writes it.
type Thread struct {
	_    pad.Pad
	core *Core
	id   int
	// Calls that match the window are answered without a lock. It is empty in
	// replay mode, and closed by the first step that meets a diverged machine.
	window script.Window
	_      pad.Pad
}

// Do is the tuned step. It relies on the compiler keeping a plain store ahead of
// an atomic load; membarrier does the rest, in [Core.diverge].
//
//go:nosplit
func (t *Thread) Do(c specs.Call) specs.Response {
	if s := t.window.Next(); c.Op == s.Call.Op && c.A == s.Call.A && c.B == s.Call.B {
		if t.window.Take(s); t.core.mode.Load() == conflictFree {
			return s.Response
		}
		return t.settle()
	}
	return t.offScript(c, t)
}

// A portableThread is a Thread that fences each step itself.
type portableThread Thread

func (p *portableThread) Do(c specs.Call) specs.Response {
	t := (*Thread)(p)
	if s := t.window.Next(); c == s.Call {
		if t.window.TakeFenced(s); t.core.mode.Load() == conflictFree {
			return s.Response
		}
		return t.settle()
	}
	return t.offScript(c, p)
}

// offScript handles a call that is not next in the window. It takes no shared
// lock on the way into the region, or from one window to the next.
func (t *Thread) offScript(c specs.Call, self machine.Handle) specs.Response {
	m := t.core
	mode := m.mode.Load()
	if mode == diverged {
		m.mu.Lock()
		r := m.answer(t.id, c)
		m.mu.Unlock()
		return r
	}
	if mode == conflictFree && t.window.Move() {
		return self.Do(c)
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
	return m.answer(t.id, c), true
}

// settle ends a step that was published while another thread diverged, or
// after. If that thread counted it, its recorded response stands.
func (t *Thread) settle() specs.Response {
	m := t.core
	m.mu.Lock()
	defer m.mu.Unlock()
	s := t.window.Close()
	if m.counted[t.id] == t.window.Taken() {
		return s.Response
	}
	return m.answer(t.id, s.Call)
}
