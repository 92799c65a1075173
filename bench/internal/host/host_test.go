package host

import (
	"context"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/scrbench/scrbench/bench/internal/text"
)

type files map[string]string

func (f files) host(t *testing.T) *Host {
	t.Helper()
	tree := fstest.MapFS{}
	for name, text := range f {
		tree[name] = &fstest.MapFile{Data: []byte(text + "\n")}
	}
	h, err := Read(tree)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// A shape is a machine to generate. It has a node for each socket, and siblings are n and n+cores.
type shape struct {
	sockets, cores, smt, perCache int // cores in a socket
	offline                       []int
	masks, noPackage              bool
}

func (s shape) files() files {
	f, cores := files{}, s.sockets*s.cores
	set := func(dir, list, mask string, group func(core int) int, of int) {
		var ids []int
		bits := new(big.Int)
		for id := range cores * s.smt {
			if group(id%cores) == group(of) && !slices.Contains(s.offline, id) {
				ids, bits = append(ids, id), bits.SetBit(bits, id, 1)
			}
		}
		if s.masks {
			f[dir+mask] = fmt.Sprintf("00000000,%x", bits)
		} else {
			f[dir+list] = text.FormatList(ids)
		}
	}
	socketOf := func(core int) int { return core / s.cores }
	for id := range cores * s.smt {
		dir, core := fmt.Sprintf("%scpu%d/", cpuDir, id), id%cores
		if slices.Contains(s.offline, id) {
			f[dir+"online"] = "0"
			continue
		}
		// Core ids repeat in each socket, and all ids have gaps.
		f[dir+"topology/core_id"], f[dir+"topology/physical_package_id"] = fmt.Sprint(3*(core%s.cores)), fmt.Sprint(2*socketOf(core))
		if s.noPackage {
			f[dir+"topology/physical_package_id"] = "-1"
		}
		set(dir+"topology/", "thread_siblings_list", "thread_siblings", func(core int) int { return core }, core)
		set(dir+"topology/", "core_siblings_list", "core_siblings", socketOf, core)
		set(fmt.Sprintf("sys/devices/system/node/node%d/", 2*socketOf(core)), "cpulist", "cpumap", socketOf, core)
		if s.perCache > 0 {
			f[dir+"cache/index3/level"] = "3"
			set(dir+"cache/index3/", "shared_cpu_list", "shared_cpu_map", func(core int) int { return core / s.perCache }, core)
		}
	}
	return f
}

func TestCounts(t *testing.T) {
	for name, c := range map[string]struct {
		shape
		want Counts
	}{
		"plain":           {shape{sockets: 2, cores: 4, smt: 2, perCache: 2}, Counts{16, 8, 4, 2, 2}},
		"masks only":      {shape{sockets: 4, cores: 10, smt: 2, perCache: 10, masks: true}, Counts{80, 40, 4, 4, 4}},
		"CPU 0 offline":   {shape{sockets: 2, cores: 2, smt: 2, perCache: 2, offline: []int{0, 3, 7}}, Counts{5, 3, 2, 2, 2}},
		"package -1":      {shape{sockets: 2, cores: 2, smt: 1, noPackage: true}, Counts{4, 4, 0, 2, 2}},
		"over 1,024 CPUs": {shape{sockets: 16, cores: 36, smt: 2, perCache: 6}, Counts{1152, 576, 96, 16, 16}},
	} {
		cpus := c.files().host(t).Online
		if got := cpus.Counts(); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
		for _, p := range []Placement{Compact, Scatter, SMT} {
			order, err := cpus.Order(p)
			if err != nil || !slices.Equal(slices.Sorted(slices.Values(order.IDs())), cpus.IDs()) {
				t.Errorf("%s, %s: %v is no order of the CPUs (%v)", name, p, order.IDs(), err)
			}
			sweep := order.Sweep()
			if len(sweep) > 16 || sweep[0] != 1 || sweep[1] != 2 || sweep[len(sweep)-1] != len(cpus) {
				t.Errorf("%s, %s: sweep %v", name, p, sweep)
			}
		}
	}
}

func TestOrders(t *testing.T) {
	h := shape{sockets: 2, cores: 4, smt: 2, perCache: 2}.files().host(t)
	for _, c := range [][3]string{
		{"", "", "0-15"},
		{"", "scatter", "0,4,2,6,1,5,3,7-8,12,10,14,9,13,11,15"},
		{"", "smt", "0,8,1,9,2,10,3,11,4,12,5,13,6,14,7,15"},
		{"9,3,0-6:2", "", "9,3,0,2,4,6"},
		{"8,1,0", "smt", "0,8,1"},
		{"1,1", "", "listed twice"},
		{"16", "", "allowed CPUs are 0-15"},
		{"3-1", "", "backward"},
		{"", "tight", "choose compact"},
	} {
		order, err := h.Choose(c[0], Placement(c[1]))
		if err == nil && text.FormatList(order.IDs()) != c[2] || err != nil && !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q: got %v, %v", c, order.IDs(), err)
		}
	}
}

func TestSweepHasTheBoundaries(t *testing.T) {
	order, _ := shape{sockets: 3, cores: 19, smt: 2}.files().host(t).Choose("", Compact)
	sockets, smt := order.Boundaries()
	if !slices.Equal(sockets, []int{19, 38}) || smt != 57 {
		t.Errorf("boundaries %v and %d", sockets, smt)
	}
	for _, n := range []int{19, 38, 57, 114} {
		if !slices.Contains(order.Sweep(), n) {
			t.Errorf("the sweep %v lacks %d", order.Sweep(), n)
		}
	}
}

func TestNoiseAndHybridCores(t *testing.T) {
	f := shape{sockets: 1, cores: 4, smt: 1}.files()
	if h := f.host(t); len(h.Noise(h.Online)) != 0 {
		t.Errorf("a quiet machine has %v", h.Noise(h.Online))
	}
	maps.Copy(f, files{cpuDir + "cpu1/cpufreq/scaling_governor": "powersave", cpuDir + "cpufreq/boost": "1", "proc/cpuinfo": "flags\t: sse hypervisor",
		"sys/devices/cpu_atom/cpus": "0-1", "proc/self/cgroup": "0::/", "sys/fs/cgroup/cpu.max": "200000 100000"})
	h := f.host(t)
	var topics []string
	for _, w := range h.Noise(h.Online) {
		topics = append(topics, w.Topic)
	}
	order, _ := h.Choose("", Compact)
	if got := fmt.Sprint(topics, order.IDs()); got != "[governor turbo virtualisation hybrid quota] [2 3 0 1]" {
		t.Error(got)
	}
}

func TestQuota(t *testing.T) {
	for want, extra := range map[float64]files{
		0:   {"proc/self/cgroup": "0::/a", "sys/fs/cgroup/a/cpu.max": "max 100000"},
		1.5: {"proc/self/cgroup": "0::/a/b", "sys/fs/cgroup/a/cpu.max": "150000 100000", "sys/fs/cgroup/a/b/cpu.max": "400000 100000"},
		2: {"proc/self/cgroup": "3:cpuset:/\n4:cpu,cpuacct:/docker/x", "proc/self/mountinfo": "1 2 0:3 /docker/x /cg rw - cgroup cgroup rw,cpu,cpuacct",
			"cg/cpu.cfs_quota_us": "100000", "cg/cpu.cfs_period_us": "50000"},
	} {
		f := shape{sockets: 1, cores: 4, smt: 1}.files()
		if maps.Copy(f, extra); f.host(t).Quota != want {
			t.Errorf("%v: quota %v, want %v", extra, f.host(t).Quota, want)
		}
	}
}

func TestReserveWaitsOnlyForTheSameCPUs(t *testing.T) {
	t.Setenv("SCRBENCH_LOCK_DIR", t.TempDir())
	waits := func(cpus ...int) (waited bool, release func()) {
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		release, err := Reserve(ctx, cpus, func(string) { cancel() })
		return err != nil, release
	}
	_, release := waits(0, 1)
	apart, releaseOther := waits(2)
	defer releaseOther()
	overlapping, _ := waits(3, 1)
	release()
	afterwards, _ := waits(3, 1)
	if apart || !overlapping || afterwards {
		t.Errorf("waited: apart %v, overlapping %v, afterwards %v", apart, overlapping, afterwards)
	}
}
