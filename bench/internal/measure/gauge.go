package measure

import (
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

// Gauge names an empty call that every binary has, to show how fast the host is just now.
var Gauge = subject.ID{Workload: "gauge", Impl: "(empty call)"}

func gaugeSubject() (*subject.Subject, error) {
	unused := machine.Func("empty", func(int) func(int) { return func(int) {} })
	w := workloads.Func(Gauge.Workload, unused)
	w.Run = func(_ machine.Handle, _ *workloads.Thread, from, to int) { emptyCalls(to - from) }
	c, err := subject.NewCatalog(workloads.Catalog{Workloads: []workloads.Workload{w}})
	if err != nil {
		return nil, err
	}
	return c.Subject(subject.ID{Workload: w.Name, Impl: unused.Name})
}
