package scalable

import (
	"fmt"
	"math/bits"
	"sync/atomic"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/fdset"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// The k-th fd of thread t is 1 + (k<<shift | t), so an fd names its partition.
type fdTable struct {
	shift      int
	partitions []atomic.Pointer[partition] // nil until its thread starts
	packed     []atomic.Int64              // the counters, in the unpadded table
}

type partition struct {
	_      pad.Pad
	table  *fdTable
	thread int64
	shift  int
	opened *atomic.Int64 // points at own, or into table.packed
	own    atomic.Int64
	closed fdset.Set
	_      pad.Pad
}

func newFDTable(threads int) machine.Instance {
	shift := bits.Len(uint(threads - 1))
	return &fdTable{shift: shift, partitions: make([]atomic.Pointer[partition], 1<<shift)}
}

func newUnpaddedFDTable(threads int) machine.Instance {
	table := newFDTable(threads).(*fdTable)
	// The array as a whole fills its lines, so that two instances share none.
	table.packed = make([]atomic.Int64, max(len(table.partitions), len(pad.Pad{})/8))
	return table
}

func (table *fdTable) Thread(t int) machine.Handle {
	p := &partition{table: table, thread: int64(t), shift: table.shift}
	if p.opened = &p.own; table.packed != nil {
		p.opened = &table.packed[t]
	}
	table.partitions[t].CompareAndSwap(nil, p)
	return table.partitions[t].Load()
}

func (p *partition) Do(c specs.Call) specs.Response {
	shift := p.shift & 63
	if c.Op == fd.Open {
		return specs.Response(1 + ((p.opened.Add(1)-1)<<shift | p.thread))
	}
	k, t := (c.A-1)>>shift, (c.A-1)&(1<<shift-1)
	if t != p.thread {
		p = p.table.partitions[t].Load()
	}
	switch {
	case p == nil || c.A <= 0 || k >= p.opened.Load():
		return fd.EBADFD
	case p.closed.Add(k):
		return fd.OK
	}
	return fd.ECLOSEDFD
}

func (table *fdTable) Key() (key string) {
	for t := range table.partitions {
		if p := table.partitions[t].Load(); p != nil {
			key += fmt.Sprint(p.opened.Load(), p.closed.Members())
		}
	}
	return key
}
