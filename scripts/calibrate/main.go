// Calibrate is scrbench with a workload whose true results are known, for the
// experiments in calibrate.sh.
//
// Its fd-open-close also runs on "twin", which is gfd under another name. If
// SLOW names a package (reference or construction), the implementation whose
// handles come from there does a quarter more work than is counted, and so is 20% slower.
package main

import (
	"os"
	"path"
	"reflect"
	"slices"

	"github.com/scrbench/scrbench/bench"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

func main() {
	c := workloads.Builtin()
	twin := c.Impls[slices.IndexFunc(c.Impls, func(impl machine.Impl) bool { return impl.Name == "gfd" })]
	twin.Name = "twin"
	c.Impls = append(c.Impls, twin)

	w := &c.Workloads[slices.IndexFunc(c.Workloads, func(w workloads.Workload) bool { return w.Name == "fd-open-close" })]
	run, slow := w.Run, os.Getenv("SLOW")
	w.Run = func(h machine.Handle, t *workloads.Thread, from, to int) {
		run(h, t, from, to)
		// Recording makes all the iterations in one batch, and must cover the longer run.
		const recording = 1 << 10
		if to-from > recording || packageOf(h) == slow {
			run(h, t, 0, (to-from)/4)
		}
	}
	bench.Main(c)
}

func packageOf(h machine.Handle) string {
	t := reflect.TypeOf(h)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return path.Base(t.PkgPath())
}
