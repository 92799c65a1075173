// Package script stores a thread's steps as runs of a short pattern.
//
// A plain tape of Y would stream gigabytes a second through each core, and a
// big server would show the machine failing to scale for want of memory
// bandwidth. A script of a regular program stays in the first-level cache.
package script

import (
	"iter"
	"unsafe"

	"github.com/scrbench/scrbench/specs"
)

// MaxPattern is the most steps that a pattern holds.
const MaxPattern = 16

// A Pos is a place in a script: the iteration, counted over all runs, times
// MaxPattern, plus the slot. One word says all, so one store publishes it.
type Pos = uint64

// A Slot is one step of a pattern. In iteration i a field is its base plus i
// times its stride. The arithmetic wraps, and is exact for that reason.
type Slot struct {
	Op         specs.Op
	A, B, R    int64
	DA, DB, DR int64
	Advance    Pos // to the next step
}

// At returns the slot's step at pos.
func (s *Slot) At(pos Pos) (specs.Call, specs.Response) {
	i := int64(pos / MaxPattern)
	return specs.Call{Op: s.Op, A: s.A + i*s.DA, B: s.B + i*s.DB}, specs.Response(s.R + i*s.DR)
}

// A Run repeats its pattern from the end of the run before it until End. Steps
// that follow no pattern are runs of one iteration.
type Run struct {
	Pattern []Slot
	End     Pos
}

func (r Run) size() int { return int(unsafe.Sizeof(r)) + len(r.Pattern)*int(unsafe.Sizeof(Slot{})) }

// A Script is one thread's steps.
type Script []Run

// Size returns the bytes that the script takes.
func (s Script) Size() (n int) {
	for _, r := range s {
		n += r.size()
	}
	return n
}

// A Cursor reads a script from its start.
type Cursor struct {
	Script Script
	pos    Pos
}

// Done reports whether every step has been read.
func (c *Cursor) Done() bool { return len(c.Script) == 0 }

// Next returns the next step, of which there must be one.
func (c *Cursor) Next() (specs.Call, specs.Response) {
	run, at := &c.Script[0], c.pos
	slot := &run.Pattern[at%MaxPattern]
	if c.pos += slot.Advance; c.pos == run.End {
		c.Script = c.Script[1:]
	}
	return slot.At(at)
}

// Before yields the steps before end.
func (s Script) Before(end Pos) iter.Seq2[specs.Call, specs.Response] {
	return func(yield func(specs.Call, specs.Response) bool) {
		for c := (Cursor{Script: s}); !c.Done() && c.pos < end; {
			if !yield(c.Next()) {
				return
			}
		}
	}
}

// Count returns the number of steps before end.
func (s Script) Count(end Pos) (n int64) {
	var start Pos
	for _, r := range s {
		if start >= end {
			break
		}
		span := min(r.End, end) - start
		n += int64(span/MaxPattern)*int64(len(r.Pattern)) + int64(span%MaxPattern)
		start = r.End
	}
	return n
}
