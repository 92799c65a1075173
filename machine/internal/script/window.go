package script

import (
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
)

const (
	// A longer window moves less often. Two of these, on the two hardware
	// threads of a core, still fit in the smallest first-level cache, of 32 KiB.
	windowSteps = 384
	stepSize    = unsafe.Sizeof(Step{})
	unroll      = 4
	padSteps    = int(unsafe.Sizeof(pad.Pad{}) / stepSize)
)

// A Step is a call and its response.
type Step struct {
	Call     specs.Call
	Response specs.Response
}

// stop follows the last step in a window, and so saves each step a test of its
// position. No caller can know its 192 bits.
var stop = Step{specs.Call{Op: specs.Op(rand.Uint64()), A: int64(rand.Uint64()), B: int64(rand.Uint64())}, specs.NoResponse}

// A Window holds the next steps of a script written out, so that taking one is
// three comparisons and a store. Working each step out from its slot takes
// nearly twice the instructions; moving a whole window on takes about two a step.
//
// One thread owns it. Another may call Taken at any time. It must not be copied.
type Window struct {
	next *Step // always into steps, so it is stored as an integer, with no write barrier

	mu     sync.Mutex // makes next and before change together when the window moves
	before int64      // steps taken in earlier windows

	rest    Script
	written int64 // steps of rest[0] that have been in the window
	copies  int   // of its pattern in a full window
	length  int
	steps   []Step
}

// Init readies w for s. It is empty until the first Move.
func (w *Window) Init(s Script) {
	var longest int64
	for _, run := range s {
		longest = max(longest, run.Steps)
	}
	w.steps = make([]Step, int(min(longest, windowSteps))+1+2*padSteps)[padSteps:]
	w.rest, w.steps[0], w.next = s, stop, &w.steps[0]
}

// Next returns the next step, which matches no call if the window is used up.
func (w *Window) Next() *Step { return w.next }

func (w *Window) cursor() *uintptr { return (*uintptr)(unsafe.Pointer(&w.next)) }

// Take passes the next step, with a plain store. That races with Taken, on
// purpose, and relies on an aligned word being stored whole.
func (w *Window) Take() { *w.cursor() += stepSize }

// TakeFenced is Take with an atomic store.
func (w *Window) TakeFenced() { atomic.StoreUintptr(w.cursor(), *w.cursor()+stepSize) }

// Taken returns how many steps of the script have been taken.
func (w *Window) Taken() int64 {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.before + int64((atomic.LoadUintptr(w.cursor())-uintptr(unsafe.Pointer(&w.steps[0])))/stepSize)
}

// Close makes Next match no call from now on. It returns the step just taken.
func (w *Window) Close() Step {
	*w.next, w.rest = stop, nil
	return *(*Step)(unsafe.Add(unsafe.Pointer(w.next), -int(stepSize)))
}

// Move brings in the next steps. It reports false if the window still holds some, or the script has ended.
func (w *Window) Move() bool {
	if w.next != &w.steps[w.length] || len(w.rest) == 0 {
		return false
	}
	w.mu.Lock()
	w.before, w.next = w.before+int64(w.length), &w.steps[0]
	w.mu.Unlock()
	run := &w.rest[0]
	if w.written == 0 {
		w.copies = windowSteps / len(run.Pattern) &^ (2*unroll - 1)
	}
	w.length = int(min(int64(w.copies*len(run.Pattern)), run.Steps-w.written))
	if w.written > 0 {
		w.slide(run.Pattern)
	} else {
		c := Cursor{Script: w.rest}
		for i := range w.length {
			w.steps[i].Call, w.steps[i].Response = c.Next()
		}
	}
	w.steps[w.length] = stop
	if w.written += int64(w.length); w.written == run.Steps {
		w.rest, w.written = w.rest[1:], 0
	}
	return true
}

// A column is one field of one slot, in every copy of the pattern that a window holds.
type column struct {
	first unsafe.Pointer
	delta int64 // from one window to the next
}

// slide turns a full window into the next one of the same run. It touches only
// the columns that have a stride, and takes them two at a time, because two
// stores in a row to one cache line cost little more than one.
func (w *Window) slide(pattern []specs.Slot) {
	apart := uintptr(len(pattern)) * stepSize
	var waiting column
	advance := func(first *int64, stride int64) {
		if stride == 0 {
			return
		}
		next := column{first: unsafe.Pointer(first), delta: stride * int64(w.copies)}
		if waiting.first == nil {
			waiting = next
			return
		}
		addToBoth(waiting, next, apart, w.copies)
		waiting = column{}
	}
	for k := range pattern {
		slot, step := &pattern[k], &w.steps[k]
		advance(&step.Call.A, slot.DA)
		advance(&step.Call.B, slot.DB)
		advance((*int64)(&step.Response), slot.DR)
	}
	if waiting.first != nil {
		// A column with no partner is two columns: its even rows and its odd ones.
		odd := column{first: unsafe.Add(waiting.first, apart), delta: waiting.delta}
		addToBoth(waiting, odd, 2*apart, w.copies/2)
	}
}

// addToBoth advances two columns whose rows lie so many bytes apart. The number of rows is a multiple of unroll.
//
//go:noinline
func addToBoth(a, b column, apart uintptr, rows int) {
	twice, thrice := 2*apart, 3*apart
	for p, q := a.first, b.first; ; p, q = unsafe.Add(p, unroll*apart), unsafe.Add(q, unroll*apart) {
		*(*int64)(p) += a.delta
		*(*int64)(q) += b.delta
		*(*int64)(unsafe.Add(p, apart)) += a.delta
		*(*int64)(unsafe.Add(q, apart)) += b.delta
		*(*int64)(unsafe.Add(p, twice)) += a.delta
		*(*int64)(unsafe.Add(q, twice)) += b.delta
		*(*int64)(unsafe.Add(p, thrice)) += a.delta
		*(*int64)(unsafe.Add(q, thrice)) += b.delta
		if rows -= unroll; rows == 0 {
			return
		}
	}
}
