package fd

import (
	"iter"
	"math"

	"github.com/scrbench/scrbench/specs"
)

// A span is the fds from first up to, but not including, end.
type span struct{ first, end int64 }

// StepRun takes a run that opens consecutive fds, closes consecutive fds, or
// does both with the closes following the opens. It costs a step for each 64 fds.
func (s *state) StepRun(_ int, pattern []specs.Slot, iterations int64) bool {
	opened, closed, ok := spansOf(pattern, iterations)
	if !ok || s.lowest {
		return false
	}
	// The closes start no later than the opens, so these are in ascending order.
	var onlyClosed, both, onlyOpened span
	if closed.end <= opened.first || opened == (span{}) {
		onlyClosed, onlyOpened = closed, opened
	} else {
		onlyClosed = span{first: closed.first, end: opened.first}
		both = span{first: opened.first, end: closed.end}
		onlyOpened = span{first: closed.end, end: opened.end}
	}
	if !s.fds.allAre(onlyClosed, true) || !s.fds.allAre(opened, false) {
		return false
	}
	s.fds.setAll(onlyClosed, false)
	s.fds.setAll(both, false)
	s.fds.setAll(onlyOpened, true)
	return true
}

// spansOf returns the fds that a run opens and closes, if it has a shape that StepRun takes.
func spansOf(pattern []specs.Slot, iterations int64) (opened, closed span, ok bool) {
	var none span
	for _, slot := range pattern {
		switch {
		case slot.Op == Open && slot.DR == 1 && opened == none:
			opened, ok = consecutive(slot.R, iterations)
		case slot.Op == Close && slot.DA == 1 && slot.R == int64(OK) && slot.DR == 0 && closed == none:
			closed, ok = consecutive(slot.A, iterations)
		default:
			ok = false
		}
		if !ok {
			return none, none, false
		}
	}
	if len(pattern) == 2 {
		// An fd that is in both must be opened first.
		ok = closed.first < opened.first || closed == opened && pattern[0].Op == Open
	}
	return opened, closed, ok
}

func consecutive(first, n int64) (span, bool) {
	return span{first: first, end: first + n}, first > 0 && n > 0 && n <= math.MaxInt64-first
}

// words yields the index of each word that holds fds of s, and their bits.
func (s span) words() iter.Seq2[int64, uint64] {
	return func(yield func(int64, uint64) bool) {
		if s.first == s.end {
			return
		}
		first, firstBit := locate(s.first)
		last, lastBit := locate(s.end - 1)
		mask := -firstBit
		for i := first; i <= last; i++ {
			if i == last {
				mask &= lastBit | (lastBit - 1)
			}
			if !yield(i, mask) {
				return
			}
			mask = math.MaxUint64
		}
	}
}

// allAre reports whether every fd of s is open, or whether none is.
func (t *table) allAre(s span, open bool) bool {
	for i, mask := range s.words() {
		bits := t.word(i).open & mask
		if open && bits != mask || !open && bits != 0 {
			return false
		}
	}
	return true
}

// setAll leaves every fd of s open, or closed after having been open.
func (t *table) setAll(s span, open bool) {
	for i, mask := range s.words() {
		t.reach(i)
		w := t.word(i)
		w.ever |= mask
		if open {
			w.open |= mask
		} else {
			w.open &^= mask
			t.floor = min(t.floor, i)
		}
		t.set(i, w)
	}
}
