package counters

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"
	"testing/fstest"

	"github.com/scrbench/scrbench/bench/internal/host"
)

const (
	sapphireRapids = "vendor_id : GenuineIntel\ncpu family : 6\nmodel : 143\nmodel name : Xeon"
	alderLake      = "vendor_id : GenuineIntel\ncpu family : 6\nmodel : 154"
	zen2           = "vendor_id : AuthenticAMD\ncpu family : 23\nmodel : 49"
	zen5           = "vendor_id : AuthenticAMD\ncpu family : 26\nmodel : 2"
	neoverse       = "CPU implementer : 0x41\nCPU part : 0xd40"
)

// machine returns a host of 4 CPUs in 2 sockets, with these files under its PMUs' folder.
func machine(t *testing.T, cpuinfo string, pmus map[string]string) *host.Host {
	t.Helper()
	root := fstest.MapFS{"proc/cpuinfo": {Data: []byte(cpuinfo)}, "sys/devices/system/cpu/online": {Data: []byte("0-3")}}
	for cpu := range 4 {
		root[fmt.Sprintf("sys/devices/system/cpu/cpu%d/topology/physical_package_id", cpu)] = &fstest.MapFile{Data: fmt.Append(nil, cpu/2)}
	}
	for name, content := range pmus {
		root[devices+"/"+name] = &fstest.MapFile{Data: []byte(content + "\n")}
	}
	h, err := host.Read(root)
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func choose(t *testing.T, h *host.Host, events ...string) []Column {
	t.Helper()
	columns, err := Choose(h, events)
	if err != nil {
		t.Fatal(err)
	}
	return columns
}

// describe gives a column's name and its code on a CPU.
func describe(c Column, cpu int) string {
	code, found := c.on(cpu)
	if !found {
		return c.Name + " absent"
	}
	return fmt.Sprintf("%s %d:%x:%x", c.Name, code.Type, code.Config[0], code.Config[1])
}

func TestColumnsAreNamedForWhatTheProcessorCounts(t *testing.T) {
	for cpuinfo, want := range map[string][]string{
		sapphireRapids: {"l1d-misses 4:151:0", "llc-misses 0:3:0", "transfers 4:12a:10383c4477"},
		alderLake:      {"l1d-load-misses 3:10000:0", "llc-misses 0:3:0"},
		zen2:           {"l1d-misses 3:10000:0", "l2-misses 0:3:0"},
		zen5:           {"l1d-misses 3:10000:0", "llc-misses 4:5c43:0", "transfers-and-l3-hits 4:1643:0"},
		neoverse:       {"l1d-misses 3:10000:0", "llc-read-misses 3:10002:0"},
	} {
		var got []string
		for _, c := range choose(t, machine(t, cpuinfo, nil), "llc-misses", "l1d-misses")[2:] {
			got = append(got, describe(c, 0))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: got %q, want %q", cpuinfo, got, want)
		}
	}
}

func TestEvents(t *testing.T) {
	h := machine(t, sapphireRapids, map[string]string{"cpu/type": "4", "cpu/format/event": "config:0-7,32-35", "cpu/format/umask": "config:8-15",
		"cpu/format/offcore_rsp": "config1:0-63", "cpu/events/mem-loads": "event=0xcd,umask=0x1", "arm_cmn/events/mem-loads": "other=1"})
	for event, want := range map[string]string{
		"hitm=r04d2":                    "hitm 4:4d2:0",
		"transfers=r04d2":               "transfers 4:4d2:0",
		"mem-loads":                     "mem-loads 4:1cd:0",
		"x=cpu/event=0x1c0,umask=0x14/": "x 4:1000014c0:0",
		"rfo=cpu/event=0x2a,umask=1,offcore_rsp=0x10003C0002/": "rfo 4:12a:10003c0002",
	} {
		columns := choose(t, h, event)
		if got := describe(columns[len(columns)-1], 0); got != want {
			t.Errorf("%s: got %s, want %s", event, got, want)
		}
	}
	for events, want := range map[string]string{"nope": "not a known name", "*": "not a known name", "gpu/event=1/": "no PMU", "cpu/umask=0x100/": "does not fit",
		"cpu/colour=1/": "no event or term", "ns=r1": "is taken", "cycles=r1": "is taken", "a=r1 a=r2": "is taken"} {
		if _, err := Choose(h, strings.Fields(events)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", events, err, want)
		}
	}
}

// working returns a kernel whose PMU counts everything, and whose event for transfers is right.
func working(h *host.Host) kernel {
	return kernel{
		root:        h.Files(),
		try:         func(Column, int) error { return nil },
		descriptors: 1024,
		contend: func(_ Column, _ [2]int, shared bool) (float64, error) {
			if shared {
				return 0.3, nil
			}
			return 0.0001, nil
		},
	}
}

// outcome fits the columns, and returns their units and the warnings.
func outcome(k kernel, columns []Column, cpus host.Topology) (units, warnings string) {
	columns, list := k.fit(columns, cpus)
	for _, c := range columns {
		units += strings.TrimSuffix(c.Unit(), "/op") + " "
	}
	for _, w := range list {
		warnings += w.String() + "\n"
	}
	return strings.TrimSpace(units), warnings
}

func TestEachKindOfCoreGetsItsOwnCode(t *testing.T) {
	h := machine(t, alderLake, map[string]string{
		"cpu_core/type": "4", "cpu_core/cpus": "0-1", "cpu_core/format/event": "config:0-7", "cpu_core/events/mem-stores": "event=0xcd",
		"cpu_atom/type": "10", "cpu_atom/cpus": "2-3", "cpu_atom/format/event": "config:0-7", "cpu_atom/events/mem-stores": "event=0xd0",
	})
	columns := choose(t, h, "mem-stores", "r04d2")[4:]
	got := []string{describe(columns[0], 0), describe(columns[0], 3), describe(columns[1], 0), describe(columns[1], 3)}
	if want := []string{"mem-stores 4:cd:0", "mem-stores 10:d0:0", "r04d2 4:4d2:0", "r04d2 absent"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if units, warnings := outcome(working(h), columns, h.Online); units != "mem-stores r04d2" || !strings.Contains(warnings, "r04d2 on CPU 2-3") {
		t.Errorf("on both kinds: %s\n%s", units, warnings)
	}
	if units, warnings := outcome(working(h), columns, h.Online[2:]); units != "mem-stores" || !strings.Contains(warnings, "another kind of core") {
		t.Errorf("on the small cores: %s\n%s", units, warnings)
	}
}

func TestFit(t *testing.T) {
	const all = "cycles instructions l1d-misses llc-misses"
	counts := func(shared, private, acrossSockets float64) func(*kernel) {
		return func(k *kernel) {
			k.contend = func(_ Column, cpus [2]int, sharing bool) (float64, error) {
				switch {
				case !sharing:
					return private, nil
				case cpus[1] >= 2:
					return acrossSockets, nil
				}
				return shared, nil
			}
		}
	}
	failing := func(err error, when func(Column) bool) func(*kernel) {
		return func(k *kernel) {
			k.try = func(c Column, _ int) error {
				if when(c) {
					return err
				}
				return nil
			}
		}
	}
	for name, c := range map[string]struct {
		events         []string
		change         func(*kernel)
		units, warning string
	}{
		"all is well":          {change: func(*kernel) {}, units: all + " transfers"},
		"counts nothing":       {change: counts(0, 0, 0), units: all, warning: "transfers failed its check"},
		"counts every write":   {change: counts(1, 1, 1), units: all, warning: "transfers failed its check"},
		"misses other sockets": {change: counts(0.3, 0, 0), units: all, warning: "on CPUs 0 and 2"},
		"the user's own fails": {events: []string{"transfers=r1"}, change: counts(1, 1, 1), units: all + " transfers", warning: "does not seem to count transfers"},
		"no PMU":               {change: failing(syscall.ENOENT, func(Column) bool { return true }), warning: "virtual PMU"},
		"the PMU lacks one": {change: failing(syscall.ENOENT, func(c Column) bool { return c.Name == l1dMisses }),
			units: "cycles instructions llc-misses transfers", warning: "this PMU counts other events"},
		"paranoid 2": {events: []string{"context-switches", "task-clock"}, change: failing(syscall.EACCES, func(c Column) bool { return !c.UserOnly }),
			units: "cycles:u instructions:u l1d-misses:u llc-misses:u transfers:u task-clock", warning: "cannot count context-switches (it happens only in the kernel"},
		"few descriptors": {events: []string{"page-faults"}, change: func(k *kernel) { k.descriptors = 52 },
			units: "page-faults transfers cycles", warning: "leaves out instructions, l1d-misses, llc-misses; raise `ulimit -Hn` to 65"},
	} {
		if strings.Contains(c.warning, "PMU") && runtime.GOOS != "linux" {
			continue // the remedy there is Linux
		}
		h := machine(t, sapphireRapids, nil)
		k := working(h)
		c.change(&k)
		units, warnings := outcome(k, choose(t, h, c.events...), h.Online)
		if units != c.units || !strings.Contains(warnings, c.warning) || strings.Count(warnings, "\n") != min(len(c.warning), 1) {
			t.Errorf("%s: got %q with warnings:\n%s", name, units, warnings)
		}
	}
}

// This runs the real check, on a software event that no sharing causes.
func TestTheCheckRefusesAnEventThatIsNotTransfers(t *testing.T) {
	h, err := host.Open("")
	if err != nil {
		t.Fatal(err)
	}
	columns, warnings := Fit(h, choose(t, h, "transfers=page-faults"), h.Allowed)
	i := slices.IndexFunc(columns, pageFaults.is)
	if i < 0 || len(rivals(columns[i], h.Allowed)) == 0 {
		t.Skipf("needs two cores and perf events: %v", warnings)
	}
	if !strings.Contains(fmt.Sprint(warnings), "does not seem to count transfers") {
		t.Errorf("page faults passed for transfers: %v", warnings)
	}
}

func TestMultiplexedCountsAreScaledOrUnknown(t *testing.T) {
	if n, ok := (Reading{Value: 10, Enabled: 400, Running: 100}).Scaled(); n != 40 || !ok {
		t.Errorf("a quarter of the time gives %v, %v", n, ok)
	}
	never := Reading{Enabled: 400}
	if _, ok := never.Scaled(); ok || !never.Starved() || (Reading{}).Starved() {
		t.Error("a counter that never ran is not told from a zero, or from one that is absent")
	}
}
