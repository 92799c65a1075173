package workloads_test

import (
	"fmt"
	"sync/atomic"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/kv"
	"github.com/scrbench/scrbench/workloads"
)

// Func makes a workload of plain code. To measure it, put it in a Catalog and
// pass that to bench.Main. Here one thread's loop is driven by hand.
func ExampleFunc() {
	hits := new(atomic.Int64)
	w := workloads.Func("hits", machine.Func("atomic", func(int) func(int) {
		return func(int) { hits.Add(1) }
	}))
	w.Run(w.Impls[0].New(1).Thread(0), &workloads.Thread{ID: 0, Count: 1}, 0, 1000)
	fmt.Println(hits.Load())
	// Output: 1000
}

// A workload with a spec claims that its calls commute, or that they do not. The
// harness checks the claim, and runs the workload on every implementation of the spec.
func ExampleWorkload() {
	w := workloads.Workload{
		Name:  "map-store-load",
		Doc:   "every thread stores to a key of its own, and loads it back",
		Spec:  kv.Spec,
		Claim: workloads.Inside,
		Run: func(h machine.Handle, t *workloads.Thread, from, to int) {
			for i := from; i < to; i++ {
				h.Do(specs.Call{Op: kv.Store, A: int64(t.ID), B: int64(i)})
				h.Do(specs.Call{Op: kv.Load, A: int64(t.ID)})
			}
		},
	}
	h := reference.For(kv.Spec)[0].New(1).Thread(0)
	w.Run(h, &workloads.Thread{ID: 0, Count: 1}, 0, 10)
	fmt.Println(h.Do(specs.Call{Op: kv.Load, A: 0}))
	// Output: 9
}

// These are the workloads of a run that names none.
func ExampleBuiltin() {
	for _, w := range workloads.Builtin().Workloads {
		if !w.Extra {
			fmt.Println(w.Name, w.Claim)
		}
	}
	// Output:
	// fd-open inside
	// fd-open-close inside
	// fd-close-race non-commuting
	// fd-diverge diverges
}
