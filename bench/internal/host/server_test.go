package host

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// server has 2 sockets of 4 cores, whose siblings are n and n+8.
func server(t *testing.T, extra files) *Host {
	t.Helper()
	f := shape{sockets: 2, cores: 4, smt: 2}.files()
	maps.Copy(f, extra)
	return f.host(t)
}

func (h *Host) cpus(t *testing.T, list string) Topology {
	t.Helper()
	ids, err := text.ParseList(list)
	if err != nil {
		t.Fatal(err)
	}
	return h.describe(ids)
}

func TestIsolatedCPUsAreNamedAndCanBeChosen(t *testing.T) {
	h := server(t, files{cpuDir + "isolated": "4-7", cpuDir + "nohz_full": "(null)"})
	h.Permitted = h.cpus(t, "0-13")
	h.Allowed = h.cpus(t, "0-3,8-11")
	for list, want := range map[string]string{"": "0-3,8-11", "4-7,12": "4-7,12", "14": "outside this process's cpuset", "16": "offline"} {
		order, err := h.Choose(list, "")
		if got := fmt.Sprint(order.list(), err); !strings.Contains(got, want) {
			t.Errorf("--cpus %q: got %s, want %s", list, got, want)
		}
	}
	leftOut := fmt.Sprint(h.LeftOut())
	for _, want := range []string{"(4-7) that the kernel has isolated", "(12-13) outside this process's affinity mask", "(14-15) outside this process's cpuset"} {
		if !strings.Contains(leftOut, want) {
			t.Errorf("%s lacks %q", leftOut, want)
		}
	}
	if h.CheckBalanced(h.cpus(t, "3-4")) == nil || h.CheckBalanced(h.Allowed) != nil || len(h.NoHzFull) > 0 {
		t.Error("isolated CPUs are not told from the rest")
	}
	if leftOut := server(t, nil).LeftOut(); len(leftOut) > 0 {
		t.Errorf("a whole machine leaves out %v", leftOut)
	}
}

func TestSpare(t *testing.T) {
	for _, c := range []struct{ mask, measured, want string }{
		{mask: "0-3,8-15", measured: "0-1", want: "2-3,10-15"},
		{mask: "4-7", measured: "4-7", want: "0-3,8-11"},
		{mask: "4-7", measured: "4-5", want: "6-7"},
		{mask: "0-15", measured: "0-7", want: "8-15"},
		{mask: "0-15", measured: "0-15", want: ""},
	} {
		h := server(t, files{cpuDir + "isolated": "4-7"})
		h.Allowed = h.cpus(t, c.mask)
		if got := h.Spare(h.cpus(t, c.measured)).list(); got != c.want {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestAdviceOnThreadCounts(t *testing.T) {
	for _, c := range []struct {
		threads int
		quota   float64
		want    string
	}{
		{threads: 4, want: "<nil>"},
		{threads: 0, want: "at least 1 thread"},
		{threads: 8, want: "give --cpus 0-7"},
		{threads: 9, want: "widen the cpuset"},
		{threads: 17, want: "only 4 CPUs (0-3); lower --threads"},
		{threads: 3, quota: 2.5, want: "lower --threads, or raise the quota"},
		{threads: 1, quota: 0.5, want: "even 1 thread; raise the quota to 1 CPU"},
	} {
		h := server(t, nil)
		h.Permitted, h.Allowed, h.Quota = h.cpus(t, "0-7"), h.cpus(t, "0-3"), c.quota
		if got := fmt.Sprint(h.CheckThreads(c.threads, h.Allowed, false)); !strings.Contains(got, c.want) {
			t.Errorf("%+v: got %s", c, got)
		}
	}
}

func TestAvailableMemory(t *testing.T) {
	const v2, v1 = "sys/fs/cgroup/", "sys/fs/cgroup/memory/"
	for name, c := range map[string]struct {
		files
		want int64
	}{
		"no limit":     {files{"proc/self/cgroup": "0::/a", v2 + "a/memory.max": "max", v2 + "a/memory.current": "5"}, 1 << 20},
		"less its use": {files{"proc/self/cgroup": "0::/a", v2 + "a/memory.max": "1000", v2 + "a/memory.current": "300"}, 700},
		"cached files": {files{"proc/self/cgroup": "0::/", v2 + "memory.max": "1000", v2 + "memory.current": "990", v2 + "memory.stat": "anon 90\ninactive_file 600\nactive_file 300"}, 910},
		"an ancestor":  {files{"proc/self/cgroup": "0::/job/step", v2 + "job/memory.high": "1000", v2 + "job/memory.current": "800", v2 + "job/step/memory.max": "900"}, 200},
		"over it":      {files{"proc/self/cgroup": "0::/", v2 + "memory.high": "1000", v2 + "memory.current": "1100"}, 1},
		"version 1": {files{"proc/self/cgroup": "4:memory:/slurm/job\n0::/", v1 + "slurm/memory.limit_in_bytes": "1000", v1 + "slurm/memory.usage_in_bytes": "500",
			v1 + "slurm/memory.stat": "inactive_file 0\ntotal_inactive_file 100", v1 + "slurm/job/memory.limit_in_bytes": "9223372036854771712"}, 600},
		"a hidden ancestor": {files{"proc/self/cgroup": "4:memory:/", v1 + "memory.stat": "hierarchical_memory_limit 1000"}, 1000},
		"ulimit -v":         {files{"proc/self/limits": "Max data size  unlimited  unlimited\nMax address space  3072  9999  bytes", "proc/self/status": "VmSize:\t 1 kB"}, 2048},
	} {
		c.files["proc/meminfo"] = "MemAvailable:   1024 kB"
		if got := availableMemory(server(t, c.files).files); got != c.want {
			t.Errorf("%s: got %d, want %d", name, got, c.want)
		}
	}
}

func TestAvailableThreads(t *testing.T) {
	h := server(t, files{"proc/self/cgroup": "0::/a/b", "sys/fs/cgroup/a/pids.max": "500", "sys/fs/cgroup/a/pids.current": "20",
		"sys/fs/cgroup/a/b/pids.max": "max", "proc/self/limits": "Max processes   4096   8192   processes"})
	if got := availableThreads(h.files); got != 480 {
		t.Errorf("got %d", got)
	}
}

func TestASysctlIsReadWhole(t *testing.T) {
	const name = "proc/sys/kernel/pid_max"
	want, err := os.ReadFile("/" + name)
	if err != nil {
		t.Skip(err)
	}
	if got := (tree{os.DirFS("/")}).text(name); got != strings.TrimSpace(string(want)) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestVirtualMachinesWithoutTheFlag(t *testing.T) {
	const dmi = "sys/class/dmi/id/"
	for name, c := range map[string]struct {
		files
		want bool
	}{
		"device tree":  {files{"sys/firmware/devicetree/base/compatible": "linux,dummy-virt\x00"}, true},
		"EC2":          {files{dmi + "sys_vendor": "Amazon EC2", dmi + "product_name": "c7g.16xlarge"}, true},
		"stolen time":  {files{"proc/stat": "cpu0 1 1 1 1 1 1 1 7 0 0"}, true},
		"EC2 metal":    {files{dmi + "sys_vendor": "Amazon EC2", dmi + "product_name": "c8g.metal-24xl"}, false},
		"a real board": {files{dmi + "sys_vendor": "Ampere(R)", "proc/stat": "cpu0 1 1 1 1 1 1 1 0 0 0"}, false},
	} {
		if got := virtual(server(t, c.files).files); got != c.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}

func pinnable(t *testing.T) *Host {
	t.Helper()
	h := local()
	if !h.Pinned || len(h.Allowed) < 2 {
		t.Skip("needs Linux and 2 CPUs")
	}
	return h
}

func TestConfineMovesEveryThreadAndKeepsTheInheritedMask(t *testing.T) {
	h := pinnable(t)
	last := h.Allowed[len(h.Allowed)-1:].IDs()
	if err := Confine(last); err != nil {
		t.Fatal(err)
	}
	defer func() { _ = Confine(h.Allowed.IDs()) }()
	for _, tid := range threadIDs() {
		if got, err := affinity(tid); err == nil && !slices.Equal(got, last) {
			t.Errorf("thread %d may run on %v", tid, got)
		}
	}
	if now := local(); !slices.Equal(now.Allowed, h.Allowed) || !slices.Equal(now.Permitted, h.Permitted) {
		t.Errorf("once confined, the host has %s of %s", now.Allowed.list(), now.Permitted.list())
	}
}

func TestAChildStartsOnTheCPUsGiven(t *testing.T) {
	h := pinnable(t)
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var status []byte
	err := On([]int{h.Allowed[1].ID}, func() (err error) {
		status, err = exec.Command("cat", "/proc/self/status").Output()
		return err
	})
	if got := field(string(status), "Cpus_allowed_list"); err != nil || got != h.Allowed[1:2].list() {
		t.Errorf("the child may run on %s (%v)", got, err)
	}
	if after, _ := affinity(0); !slices.Equal(after, h.Allowed.IDs()) {
		t.Errorf("the caller is left on %v", after)
	}
}

func TestLocksTakeNoDescriptors(t *testing.T) {
	h := pinnable(t)
	t.Setenv("SCRBENCH_LOCK_DIR", t.TempDir())
	release, err := Reserve(t.Context(), h.cpus(t, "0-199").IDs(), func(problem string) { t.Error(problem) })
	if err != nil {
		t.Fatal(err)
	}
	defer release()
	if open, _ := os.ReadDir("/proc/self/fd"); len(open) >= 200 {
		t.Errorf("%d descriptors are open", len(open))
	}
}
