//go:build amd64 || arm64

package workloads

import (
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

func kernel() []Workload {
	sys := func(name, doc string, run func(machine.Handle, *Thread, int, int)) Workload {
		return Workload{Name: name, Doc: doc, Run: run, Processes: true,
			Impls: []machine.Impl{{Name: "linux", Doc: "the running kernel", New: newProcess}}}
	}
	return []Workload{
		sys("sys-getppid", "getppid, which shares next to nothing", repeat(sysGetppid)),
		sys("sys-open-close", "every thread opens and closes a file of its own", paired(sysOpen, sysClose)),
		sys("sys-dup-close", "every thread duplicates an fd of its own and closes the copy", paired(sysDup, sysClose)),
		sys("sys-stat-link", "even threads fstat a file that odd threads link and unlink", statLink),
		sys("sys-mmap-munmap", "every thread maps and unmaps anonymous memory", paired(sysMmap, sysMunmap)),
		sys("sys-page-fault", "every thread touches fresh pages of a mapping of its own", repeat(touchPage)),
	}
}

// paired passes what acquire returns to release.
func paired(acquire, release specs.Op) func(machine.Handle, *Thread, int, int) {
	return func(h machine.Handle, _ *Thread, from, to int) {
		for range to - from {
			h.Do(specs.Call{Op: release, A: int64(h.Do(specs.Call{Op: acquire}))})
		}
	}
}

func statLink(h machine.Handle, t *Thread, from, to int) {
	if t.ID%2 == 0 {
		paired(sysFstat, sysFstat)(h, t, from, to)
	} else {
		paired(sysLink, sysUnlink)(h, t, from, to)
	}
}
