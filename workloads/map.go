package workloads

import (
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/kv"
)

const (
	keysPerThread = 8
	// Some maps allocate on every store, and no GC runs within a round.
	storesPerRound = 1 << 16
)

func maps() []Workload {
	return []Workload{
		{Name: "map-read", Doc: "all threads load the same 8 keys",
			Spec: kv.Spec, Claim: Inside, Setup: fill, Run: loadShared},
		{Name: "map-write-distinct", Doc: "every thread stores to 8 keys of its own",
			Spec: kv.Spec, Claim: Inside, Setup: fill, Run: storeOwn, Limit: storesPerRound},
		{Name: "map-write-same", Doc: "every thread stores its own value to one key",
			Spec: kv.Spec, Claim: NonCommuting, Setup: fill, Run: storeShared, Limit: storesPerRound},
	}
}

// fill stores every key beforehand, so that no map grows while it is timed.
func fill(h machine.Handle, threads int) {
	for k := range int64(keysPerThread * threads) {
		h.Do(specs.Call{Op: kv.Store, A: k})
	}
}

func loadShared(h machine.Handle, _ *Thread, from, to int) {
	for i := from; i < to; i++ {
		h.Do(specs.Call{Op: kv.Load, A: int64(i & (keysPerThread - 1))})
	}
}

func storeOwn(h machine.Handle, t *Thread, from, to int) {
	first := keysPerThread * t.ID
	for i := from; i < to; i++ {
		h.Do(specs.Call{Op: kv.Store, A: int64(first + i&(keysPerThread-1)), B: int64(i + 1)})
	}
}

func storeShared(h machine.Handle, t *Thread, from, to int) {
	for i := from; i < to; i++ {
		h.Do(specs.Call{Op: kv.Store, B: int64(i*t.Count + t.ID + 1)})
	}
}
