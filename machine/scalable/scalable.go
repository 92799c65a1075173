// Package scalable holds hand-written implementations that aim to be
// conflict-free wherever their interface commutes, and are correct everywhere.
package scalable

import (
	"slices"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/specs/kv"
)

// For returns the scalable implementations of a built-in spec. There are none
// for an interface whose calls do not commute.
func For(spec *specs.Spec) []machine.Impl {
	return slices.DeleteFunc([]machine.Impl{
		{Spec: fd.Spec, Name: "sharded", Doc: "each thread opens fds from a partition of its own", New: newFDTable},
		{Spec: fd.Spec, Name: "sharded-unpadded", Doc: "sharded, with the threads' counters side by side: false sharing", New: newUnpaddedFDTable},
		{Spec: counter.Quiet, Name: "sharded", Doc: "a count for each thread; iszero() sums a snapshot", New: newCounter},
		{Spec: bag.Spec, Name: "sharded", Doc: "a stack for each thread; take() steals when its own is empty", New: newBag},
		{Spec: kv.Spec, Name: "syncmap", Doc: "sync.Map", New: newSyncMap},
		{Spec: kv.Spec, Name: "xsync", Doc: "Map from github.com/puzpuzpuz/xsync/v4", New: newXsyncMap},
	}, func(i machine.Impl) bool { return i.Spec != spec })
}
