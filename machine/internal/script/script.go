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

// A Slot is one step of a pattern. In iteration i a field is its base plus i
// times its stride. The arithmetic wraps, and is exact for that reason.
type Slot struct {
	Op         specs.Op
	A, B, R    int64
	DA, DB, DR int64
}

// At returns the slot's step in iteration i.
func (s *Slot) At(i int64) (specs.Call, specs.Response) {
	return specs.Call{Op: s.Op, A: s.A + i*s.DA, B: s.B + i*s.DB}, specs.Response(s.R + i*s.DR)
}

// A Run repeats its pattern for so many steps. Steps that follow no pattern are
// runs of one iteration.
type Run struct {
	Pattern []Slot
	Steps   int64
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
	Script          Script
	slot            int
	iteration, read int64 // in Script[0]
}

// Done reports whether every step has been read.
func (c *Cursor) Done() bool { return len(c.Script) == 0 }

// Next returns the next step, of which there must be one.
func (c *Cursor) Next() (specs.Call, specs.Response) {
	run := &c.Script[0]
	call, r := run.Pattern[c.slot].At(c.iteration)
	if c.slot++; c.slot == len(run.Pattern) {
		c.slot, c.iteration = 0, c.iteration+1
	}
	if c.read++; c.read == run.Steps {
		*c = Cursor{Script: c.Script[1:]}
	}
	return call, r
}

// First yields the first n steps.
func (s Script) First(n int64) iter.Seq2[specs.Call, specs.Response] {
	return func(yield func(specs.Call, specs.Response) bool) {
		c := Cursor{Script: s}
		for range n {
			if !yield(c.Next()) {
				return
			}
		}
	}
}
