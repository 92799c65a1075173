//go:build linux && guest

package checks

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

// cgroup makes a cgroup with one setting. It returns its folder, and a command
// that moves the shell to a cgroup below it, as a batch system places a job's step.
func cgroup(t *testing.T, file, value string) (dir, enter string) {
	t.Helper()
	write(t, "/sys/fs/cgroup/cgroup.subtree_control", "+cpuset +cpu +memory +pids")
	dir = "/sys/fs/cgroup/" + t.Name()
	if err := os.MkdirAll(dir+"/step", 0o755); err != nil {
		t.Fatal(err)
	}
	write(t, dir+"/"+file, value)
	return dir, "echo $$ >" + dir + "/step/cgroup.procs; "
}

func TestServerCpuset(t *testing.T) {
	_, enter := cgroup(t, "cpuset.cpus", "4-11")
	d := describe(t, enter+"scrbench host")
	same(t, "the order", d.Order, "4,6,8,10,5,7,9,11")
	d.warns(t, "(0-3,12-15) outside this process's cpuset")
	exits(t, 2, enter+longRun+" --cpus 3-4").says("CPU 3 is outside this process's cpuset; the allowed CPUs are 4-11")
	// A mask is no cpuset: --cpus may leave it.
	placement{workers: "8,10", helpers: "4-5"}.check(t, enter+"exec taskset -c 4-5 "+longRun+" --cpus 8,10 --threads 2")
}

func TestServerQuota(t *testing.T) {
	dir, enter := cgroup(t, "cpu.max", "250000 100000")
	same(t, "the sweep", describe(t, enter+"scrbench host").Sweep, "1-2")
	write(t, dir+"/cpu.max", "50000 100000")
	j := exits(t, 2, enter+longRun)
	j.says("raise the quota")
	j.doesNotSay("lower --threads")
}

// garbage keeps the compiler from leaving an allocation out.
var garbage []byte

// greedy's process makes twice as much garbage as its cgroup may hold. It does so
// once, and not at some rate, so that the emulator's speed does not decide the test.
func greedy() workloads.Catalog {
	litter := sync.OnceFunc(func() {
		const piece, page = 1 << 20, 4 << 10
		for range 2 * memoryLimit / piece {
			garbage = make([]byte, piece)
			for i := 0; i < piece; i += page {
				garbage[i] = 1
			}
		}
	})
	impl := machine.Func("garbage", func(int) func(int) {
		litter()
		return func(int) {}
	})
	return workloads.Catalog{Workloads: []workloads.Workload{workloads.Func("greedy", impl)}}
}

const memoryLimit = 192 << 20

func kills(t *testing.T, dir string) bool {
	t.Helper()
	events, err := os.ReadFile(dir + "/memory.events")
	if err != nil {
		t.Fatal(err)
	}
	return !strings.Contains(string(events), "\noom_kill 0\n")
}

func TestSmallMemoryLimit(t *testing.T) {
	dir, enter := cgroup(t, "memory.max", strconv.Itoa(memoryLimit))
	if d := describe(t, enter+"scrbench host"); d.MemoryLimit != memoryLimit {
		t.Errorf("the limit is given as %d", d.MemoryLimit)
	}
	run := greedyVariable + "=1 " + os.Args[0] + " run greedy --impl garbage --out run --threads 1,2" + quick
	exits(t, 0, enter+run).counts("ops/s")
	if kills(t, dir) {
		t.Error("the kernel killed a process for want of memory")
	}
}

func TestSmallThreadLimit(t *testing.T) {
	_, enter := cgroup(t, "pids.max", "60")
	exits(t, 0, enter+"scrbench run fd-open-close --impl gfd,oracle,noop --out run --threads 1,2"+quick).counts("ops/s")
}

func TestSmallDescriptorLimit(t *testing.T) {
	run := "scrbench run line-write-private --out run --threads 2" + quick
	for i := range 50 {
		run += fmt.Sprintf(" --event e%d=task-clock", i)
	}
	if soft := exits(t, 0, "ulimit -Sn 96; "+run); slices.Min(soft.counts("e49/op")) <= 0 {
		t.Error("no time passed on the task's clock")
	}
	hard := exits(t, 0, "ulimit -n 96; "+run)
	hard.says("limit on open files, so the run leaves out .*e49; raise `ulimit -Hn`")
	hard.counts("e0/op")
	hard.omits("e49/op")
}
