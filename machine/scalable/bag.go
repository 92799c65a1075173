package scalable

import (
	"fmt"
	"sync"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/machine/internal/stack"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
)

// Every shard exists from the start, so that locking them all stops every put.
type shardedBag []bagShard

type bagShard struct {
	_      pad.Pad
	mu     sync.Mutex
	items  stack.Stack
	thread int
	all    shardedBag
	_      pad.Pad
}

func newBag(threads int) machine.Instance {
	all := make(shardedBag, threads)
	for t := range all {
		all[t].thread, all[t].all = t, all
	}
	return all
}

func (all shardedBag) Thread(t int) machine.Handle { return &all[t] }

func (s *bagShard) Do(c specs.Call) specs.Response {
	r := s.local(c)
	for i := 1; r == bag.Empty && i < len(s.all); i++ {
		r = s.all[(s.thread+i)%len(s.all)].local(c)
	}
	if r == bag.Empty && len(s.all) > 1 {
		return s.all.takeExactly()
	}
	return r
}

func (s *bagShard) local(c specs.Call) specs.Response {
	s.mu.Lock()
	r := s.items.Do(c)
	s.mu.Unlock()
	return r
}

// takeExactly keeps each shard locked once it has found it empty. A scan that
// let go could miss a value that moved behind it, and say EMPTY wrongly.
func (all shardedBag) takeExactly() specs.Response {
	r, held := bag.Empty, 0
	for ; r == bag.Empty && held < len(all); held++ {
		all[held].mu.Lock()
		r = all[held].items.Do(specs.Call{Op: bag.Take})
	}
	for t := range held {
		all[t].mu.Unlock()
	}
	return r
}

func (all shardedBag) Key() (key string) {
	for t := range all {
		key += fmt.Sprint(all[t].items)
	}
	return key
}
