package construction

import (
	"sync/atomic"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/specs"
)

// A Thread is one thread's state: Y_copy[t] is what lies past its window's
// cursor, and Y_performed[t] what lies before. In the region only that thread writes it.
type Thread struct {
	// mode is the diverging thread's word to this one. A step loads it, not the
	// core's mode, which is two loads away.
	mode atomic.Uint32
	// Calls that match the window are answered without a lock. It is empty in
	// replay mode, and closed by the first step that meets a diverged machine.
	window script.Window
	core   *Core
	id     int

	// Do's two slow paths take no arguments, so that Do need not make room for any on its stack.
	unmatched         specs.Call
	onMiss, onStopped func() specs.Response
}

// The padding is outside the Thread, so that a step's fields have short offsets,
// and its instructions fit in 64 bytes.
func newThread(m *Core, id int) *Thread {
	padded := new(struct {
		_ pad.Pad
		Thread
		_ pad.Pad
	})
	t := &padded.Thread
	t.core, t.id = m, id
	t.onMiss = func() specs.Response { return t.offScript(t.unmatched, t) }
	t.onStopped = t.settle
	t.window.Init(m.y[id])
	return t
}

// Do is the tuned step: see BenchmarkStepBesideTheBareStep before changing it. It
// relies on the compiler keeping a plain store ahead of an atomic load;
// membarrier does the rest, in [Core.diverge].
//
//go:nosplit
func (t *Thread) Do(c specs.Call) specs.Response {
	if s := t.window.Next(); c.Op == s.Call.Op && c.A == s.Call.A && c.B == s.Call.B {
		// On a line of its own, Take would cost a no-op that marks where it was inlined.
		if t.window.Take(); t.mode.Load() != diverged {
			return s.Response
		}
		return t.onStopped()
	}
	t.unmatched = c
	return t.onMiss()
}

// A portableThread is a Thread that fences each step itself.
type portableThread Thread

func (p *portableThread) Do(c specs.Call) specs.Response {
	t := (*Thread)(p)
	if s := t.window.Next(); c == s.Call {
		t.window.TakeFenced()
		if t.mode.Load() != diverged {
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
