//go:build amd64 || arm64

package workloads

import (
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/workloads/internal/sys"
)

func kernel() []Workload {
	var list []Workload
	for _, c := range sys.Cases() {
		reasoned := Reasoning{Commutes: specs.No, Why: c.Why}
		if c.Commutes {
			reasoned.Commutes = specs.Yes
		}
		list = append(list, Workload{
			Name:      c.Name,
			Doc:       c.Doc,
			Impls:     []machine.Impl{{Name: "linux", Doc: "the running kernel", New: c.New}},
			Run:       func(h machine.Handle, t *Thread, from, to int) { c.Run(h, t.ID, to-from) },
			Processes: true,
			Reasoned:  reasoned,
			Available: c.Available,
		})
	}
	return list
}
