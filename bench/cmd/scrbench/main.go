// Scrbench checks whether an interface can scale, measures whether it does, and finds out why not.
package main

import (
	"github.com/scrbench/scrbench/bench"
	"github.com/scrbench/scrbench/workloads"
)

func main() { bench.Main(workloads.Builtin()) }
