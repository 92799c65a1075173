package workloads

import (
	"sync/atomic"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

const (
	load specs.Op = iota
	add
)

const wordsApart = 32 // 256 bytes: past the line, and past its prefetched neighbour

// lines are the bare access patterns: what a conflict costs on this host.
func lines() []Workload {
	line := func(name, doc string, stride int, run func(machine.Handle, *Thread, int, int)) Workload {
		return Workload{Name: name, Doc: doc, Run: run, Impls: []machine.Impl{{
			Name: "atomic", Doc: "atomic loads and adds",
			New: func(threads int) machine.Instance {
				// A power of two of at least 512 bytes is aligned to its lines.
				size := 4 * wordsApart
				for size < stride*threads {
					size *= 2
				}
				return words{make([]atomic.Int64, size), stride}
			},
		}}}
	}
	return []Workload{
		line("line-read-shared", "all threads load one word", 0, repeat(load)),
		line("line-write-private", "every thread adds to a word on a line of its own", wordsApart, repeat(add)),
		line("line-write-shared", "all threads add to one word", 0, repeat(add)),
		line("line-false-shared", "every thread adds to its own word, 8 words to a line", 1, repeat(add)),
		line("line-read-write", "the first thread adds to a word that the others load", 0, firstWrites),
	}
}

func firstWrites(h machine.Handle, t *Thread, from, to int) {
	op := load
	if t.ID == 0 {
		op = add
	}
	for range to - from {
		h.Do(specs.Call{Op: op})
	}
}

type words struct {
	all    []atomic.Int64
	stride int
}

func (w words) Thread(t int) machine.Handle { return (*word)(&w.all[t*w.stride]) }

type word atomic.Int64

func (w *word) Do(c specs.Call) specs.Response {
	if c.Op == add {
		return specs.Response((*atomic.Int64)(w).Add(1))
	}
	return specs.Response((*atomic.Int64)(w).Load())
}
