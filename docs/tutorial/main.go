// Hits measures two ways to count hits. docs/tutorial.md walks through it.
package main

import (
	"github.com/scrbench/scrbench/bench"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

var (
	before = machine.Func("packed", func(threads int) func(int) { return make(packed, threads).hit })
	after  = machine.Func("padded", func(threads int) func(int) { return make(padded, threads).hit })
	hits   = workloads.Func("hits", before, after)
)

func main() { bench.Main(workloads.Catalog{Workloads: []workloads.Workload{hits}}) }
