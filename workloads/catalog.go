package workloads

import (
	"slices"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/machine/scalable"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/specs/kv"
	"github.com/scrbench/scrbench/specs/queue"
	"github.com/scrbench/scrbench/specs/register"
)

// A Catalog is what a binary can check and measure.
type Catalog struct {
	// Specs need list only those that no implementation or workload points at.
	Specs []*specs.Spec
	// Impls are implementations of specs. A spec's first is its reference, from
	// which the constructed machines' histories are recorded.
	Impls     []machine.Impl
	Workloads []Workload
}

// Builtin returns the catalogue of the scrbench command.
func Builtin() Catalog {
	c := Catalog{
		Specs: []*specs.Spec{fd.Spec, fd.Lowest, counter.Spec, counter.Quiet, register.Spec, register.UB, queue.Spec, bag.Spec, kv.Spec},
	}
	for _, spec := range c.Specs {
		c.Impls = slices.Concat(c.Impls, reference.For(spec), scalable.For(spec))
	}
	// A default run is the paper's example alone, so that it stays short as this list grows.
	c.Workloads = paper()
	for _, w := range slices.Concat(lowestFDs(), counters(), collections(), maps(), lines(), kernel()) {
		w.Extra = true
		c.Workloads = append(c.Workloads, w)
	}
	return c
}
