package scalable

import (
	"fmt"
	"sync/atomic"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
)

type shardedCounter []atomic.Pointer[counterShard]

// Both counts only grow, so two scans with equal totals saw one instant.
type counterShard struct {
	_          pad.Pad
	incs, decs atomic.Int64
	all        shardedCounter
	_          pad.Pad
}

func newCounter(threads int) machine.Instance { return make(shardedCounter, threads) }

func (all shardedCounter) Thread(t int) machine.Handle {
	all[t].CompareAndSwap(nil, &counterShard{all: all})
	return all[t].Load()
}

func (s *counterShard) Do(c specs.Call) specs.Response {
	switch {
	case c.Op == counter.Inc:
		s.incs.Add(1)
	case c.Op == counter.Dec:
		s.decs.Add(1)
	case s.all.snapshot() == 0:
		return counter.True
	default:
		return counter.False
	}
	return counter.OK
}

func (all shardedCounter) snapshot() int64 {
	for last := all.scan(); ; {
		now := all.scan()
		if now == last {
			return now.incs - now.decs
		}
		last = now
	}
}

type totals struct{ incs, decs int64 }

func (all shardedCounter) scan() (sum totals) {
	for t := range all {
		if s := all[t].Load(); s != nil {
			sum.incs += s.incs.Load()
			sum.decs += s.decs.Load()
		}
	}
	return sum
}

func (all shardedCounter) Key() string { return fmt.Sprint(all.snapshot()) }
