package workloads

import (
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
	"github.com/scrbench/scrbench/specs/queue"
)

func collections() []Workload {
	return []Workload{
		{Name: "queue-put-take", Doc: "every thread puts a value of its own, and takes the oldest",
			Spec: queue.Spec, Claim: NonCommuting, Run: putTake},
		{Name: "queue-take-empty", Doc: "every thread polls an empty queue",
			Spec: queue.Spec, Claim: Inside, Run: repeat(queue.Take)},
		{Name: "bag-put-take", Doc: "every thread puts a value of its own, and takes any",
			Spec: bag.Spec, Claim: Inside, Run: putTake},
		{Name: "bag-drain", Doc: "every thread puts once and takes twice, so the bag runs empty",
			Spec: bag.Spec, Claim: NonCommuting, Run: drain},
	}
}

func putTake(h machine.Handle, t *Thread, from, to int) {
	for range to - from {
		h.Do(specs.Call{Op: queue.Put, A: int64(t.ID + 1)})
		h.Do(specs.Call{Op: queue.Take})
	}
}

func drain(h machine.Handle, t *Thread, from, to int) {
	for i := from; i < to; i++ {
		putTake(h, t, i, i+1)
		h.Do(specs.Call{Op: bag.Take})
	}
}
