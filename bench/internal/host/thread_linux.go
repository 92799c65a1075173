package host

import (
	"errors"
	"os"
	"slices"
	"strconv"
	"sync"

	"golang.org/x/sys/unix"
)

// affinity returns the CPUs that a thread may run on. 0 is the calling thread.
func affinity(tid int) (ids []int, err error) {
	set := unix.NewCPUSet(maxCPU + 1)
	if err := unix.SchedGetaffinityDynamic(tid, set); err != nil {
		return nil, err
	}
	for id, n := 0, set.Count(); len(ids) < n; id++ {
		if set.IsSet(id) {
			ids = append(ids, id)
		}
	}
	return ids, nil
}

// setAffinity passes over a thread that has exited.
func setAffinity(tid int, cpus []int) error {
	set := unix.NewCPUSet(slices.Max(cpus) + 1)
	for _, cpu := range cpus {
		set.Set(cpu)
	}
	if err := unix.SchedSetaffinityDynamic(tid, set); !errors.Is(err, unix.ESRCH) {
		return err
	}
	return nil
}

// threadIDs lists this process's threads, or nothing where there is no /proc.
func threadIDs() (tids []int) {
	entries, _ := os.ReadDir("/proc/self/task")
	for _, e := range entries {
		if tid, err := strconv.Atoi(e.Name()); err == nil {
			tids = append(tids, tid)
		}
	}
	return tids
}

// hold keeps a file's lock until release is called. A mapping keeps the file
// open without a descriptor, of which a run on 1,024 CPUs has none to spare.
func hold(f *os.File) (release func()) {
	mapping, err := unix.Mmap(int(f.Fd()), 0, 1, unix.PROT_NONE, unix.MAP_SHARED)
	if err != nil {
		return func() { _ = f.Close() } // it was never written
	}
	_ = f.Close()
	return sync.OnceFunc(func() { _ = unix.Munmap(mapping) })
}

// ThreadID returns the kernel's id of the calling thread.
func ThreadID() int { return unix.Gettid() }
