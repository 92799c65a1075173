// Package script stores a thread's steps as runs of a short pattern.
//
// A plain tape of Y would stream gigabytes a second through each core, and a
// big server would show the machine failing to scale for want of memory
// bandwidth. A script of a regular program stays in the first-level cache.
package script

import (
	"iter"
	"slices"
	"unsafe"

	"github.com/scrbench/scrbench/specs"
)

// MaxPattern is the most steps that a pattern holds.
const MaxPattern = 16

// A Run repeats its pattern for so many steps. Steps that follow no pattern are
// runs of one iteration.
type Run struct {
	Pattern []specs.Slot
	Steps   int64
}

func (r Run) size() int {
	return int(unsafe.Sizeof(r)) + len(r.Pattern)*int(unsafe.Sizeof(specs.Slot{}))
}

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

// First returns the script of the first n steps, of which there must be so many.
func (s Script) First(n int64) Script {
	whole := 0
	for ; whole < len(s) && n >= s[whole].Steps; whole++ {
		n -= s[whole].Steps
	}
	if n == 0 {
		return s[:whole]
	}
	return append(slices.Clip(s[:whole]), Run{Pattern: s[whole].Pattern, Steps: n})
}

// Iterations returns how many times the run goes through its whole pattern.
func (r Run) Iterations() int64 { return r.Steps / int64(len(r.Pattern)) }

// From yields the run's steps from the start of an iteration on.
func (r Run) From(iteration int64) iter.Seq2[specs.Call, specs.Response] {
	return func(yield func(specs.Call, specs.Response) bool) {
		c := Cursor{Script: Script{r}, iteration: iteration, read: iteration * int64(len(r.Pattern))}
		for range r.Steps - c.read {
			if !yield(c.Next()) {
				return
			}
		}
	}
}
