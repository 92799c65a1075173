// Ids measures two generators of unique ids against their spec. docs/tutorial.md walks through it.
package main

import (
	"sync/atomic"

	"github.com/scrbench/scrbench/bench"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/workloads"
)

// global is one counter, and every thread's handle.
type global struct{ last atomic.Int64 }

func (g *global) Thread(int) machine.Handle    { return g }
func (g *global) Do(specs.Call) specs.Response { return specs.Response(g.last.Add(1)) }

// striped gives thread t of n the ids t+1, t+1+n, t+1+2n, ...
type striped int

type stripe struct {
	last, step specs.Response
	_          [112]byte
}

func (n striped) Thread(t int) machine.Handle {
	return &stripe{last: specs.Response(t + 1 - int(n)), step: specs.Response(n)}
}

func (s *stripe) Do(specs.Call) specs.Response {
	s.last += s.step
	return s.last
}

func main() {
	bench.Main(workloads.Catalog{
		Impls: []machine.Impl{ // the first is the reference
			{Name: "global", Spec: spec, New: func(int) machine.Instance { return new(global) }},
			{Name: "striped", Spec: spec, New: func(threads int) machine.Instance { return striped(threads) }},
		},
		Workloads: []workloads.Workload{{
			Name: "ids-next", Spec: spec, Claim: workloads.Inside,
			Run: func(h machine.Handle, _ *workloads.Thread, from, to int) {
				for range to - from {
					h.Do(specs.Call{Op: next})
				}
			},
		}},
	})
}
