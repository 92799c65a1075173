package workloads

import (
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
)

func counters() []Workload {
	return []Workload{
		{Name: "counter-inc", Doc: "every thread increments, and learns the new value",
			Spec: counter.Spec, Claim: NonCommuting, Run: repeat(counter.Inc)},
		{Name: "counter-iszero", Doc: "every thread asks whether the counter is zero",
			Spec: counter.Spec, Claim: Inside, Run: repeat(counter.IsZero)},
		{Name: "counter-quiet-inc", Doc: "every thread increments, and learns nothing",
			Spec: counter.Quiet, Claim: Inside, Run: repeat(counter.Inc)},
		{Name: "counter-quiet-release", Doc: "every thread increments, decrements and asks whether the counter is zero",
			Spec: counter.Quiet, Claim: NonCommuting, Run: release},
	}
}

func release(h machine.Handle, _ *Thread, from, to int) {
	for range to - from {
		h.Do(specs.Call{Op: counter.Inc})
		h.Do(specs.Call{Op: counter.Dec})
		h.Do(specs.Call{Op: counter.IsZero})
	}
}
