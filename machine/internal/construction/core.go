// Package construction is what the paper's two machines share: replay mode,
// conflict-free mode, and the switch out of them.
package construction

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/specs"
)

// Performed is Y_performed[t] for each thread t.
type Performed []script.Script

// A Fallback is a machine's last mode. Its methods are called one at a time.
type Fallback interface {
	Mode() machine.Mode
	// Replayed is told of each step of X as it is performed.
	Replayed(specs.Step)
	// Enter is called once, at divergence, with so many steps of Y performed.
	Enter(y Performed, steps int64) error
	// Answer responds to every call from then on.
	Answer(thread int, c specs.Call) (specs.Response, error)
}

const (
	replay uint32 = iota
	conflictFree
	diverged
)

// A Core is a constructed machine, less its last mode.
type Core struct {
	_ pad.Pad
	// In the region a thread reads mode only as its window moves, and none writes it.
	mode atomic.Uint32
	_    pad.Pad

	sw      machine.Switch
	y       []script.Script
	threads []atomic.Pointer[Thread] // nil until a thread asks for its handle

	mu       sync.Mutex // guards all below, and changes of mode
	xCopy    []script.Turn
	xCursor  script.Cursor // in xCopy[0]
	counted  []int64       // each thread's steps, as the diverging thread saw it
	fallback Fallback
	status   machine.Status
	_        pad.Pad
}

// New returns a machine for the history h.
func New(h *machine.Recording, sw machine.Switch, fallback Fallback) *Core {
	history := (*script.History)(h)
	m := &Core{xCopy: history.X(), y: history.Y(), fallback: fallback}
	m.threads, m.counted = make([]atomic.Pointer[Thread], len(m.y)), make([]int64, len(m.y))
	m.sw = machine.Portable
	if sw != machine.Portable && haveMembarrier() {
		m.sw = machine.Membarrier
	}
	m.startTurn()
	return m
}

// Thread returns a thread's handle. It takes no lock, on which hundreds of threads would
// queue in every round. A thread that the diverging one misses sees the mode before its first step.
func (m *Core) Thread(id int) machine.Handle {
	if m.threads[id].Load() == nil {
		m.threads[id].CompareAndSwap(nil, newThread(m, id))
	}
	if m.sw == machine.Portable {
		return (*portableThread)(m.threads[id].Load())
	}
	return m.threads[id].Load()
}

// Status returns what the machine has done so far.
func (m *Core) Status() machine.Status {
	m.mu.Lock()
	defer m.mu.Unlock()
	s := m.status
	s.Switch = m.sw
	s.Mode = [...]machine.Mode{machine.Replay, machine.ConflictFree, m.fallback.Mode()}[m.mode.Load()]
	return s
}

// startTurn moves to the next turn of X. The pseudocode sets the mode on every
// step of Y, which on real cores is a conflict; here it is set once, as X ends.
func (m *Core) startTurn() {
	if len(m.xCopy) == 0 {
		m.mode.Store(conflictFree)
		return
	}
	m.xCursor = script.Cursor{Script: m.xCopy[0].Script}
}

// replay answers c if it is the next step of X.
func (m *Core) replay(thread int, c specs.Call) (specs.Response, bool) {
	call, r := m.xCursor.Next()
	if thread != m.xCopy[0].Thread || c != call {
		return 0, false
	}
	m.fallback.Replayed(specs.Step{Thread: thread, Call: c, Response: r})
	if m.xCursor.Done() {
		m.xCopy = m.xCopy[1:]
		m.startTurn()
	}
	return r, true
}

// diverge leaves the region, with the lock held. It must learn exactly which
// steps the other threads have answered or will answer, while they go on:
//
//	a thread in the region       the diverging thread
//	1. store cursor              A. store the mode, in the core and in each thread
//	2. load its mode             B. fence on every running thread
//	                             C. load cursors
//
// If 2 misses A, then 1 came before that thread's fence, C sees it, and the
// step is counted. If 2 sees A, C may or may not have seen 1, so the thread
// takes the lock and asks: see [Thread.settle]. On the portable switch 1 is
// atomic, which is the fence. A thread that gets its handle too late for A has
// an empty window, and loads the mode before it fills it.
func (m *Core) diverge() {
	start := time.Now()
	m.mode.Store(diverged)
	for id := range m.threads {
		if t := m.threads[id].Load(); t != nil {
			t.mode.Store(diverged)
		}
	}
	m.status.Err = m.fence()
	if m.status.Err != nil {
		return
	}
	performed := make(Performed, len(m.threads))
	for id := range m.threads {
		if t := m.threads[id].Load(); t != nil {
			m.counted[id] = t.window.Taken()
		}
		performed[id] = m.y[id].First(m.counted[id])
		m.status.RegionSteps += m.counted[id]
	}
	m.status.Err = m.fallback.Enter(performed, m.status.RegionSteps)
	m.status.SwitchTime = time.Since(start)
}

// fence interrupts every running thread of the process, under one lock in the
// kernel. A machine with one thread has no other to wait for, and must not
// disturb the machines that run beside it in a private control.
func (m *Core) fence() error {
	if m.sw != machine.Membarrier || len(m.threads) == 1 {
		return nil
	}
	return fenceAll()
}

var fenceAll = membarrier // a test counts the calls

func (m *Core) answer(thread int, c specs.Call) specs.Response {
	if m.status.Err != nil {
		return specs.NoResponse
	}
	r, err := m.fallback.Answer(thread, c)
	if err != nil {
		m.status.Err = err
		return specs.NoResponse
	}
	return r
}
