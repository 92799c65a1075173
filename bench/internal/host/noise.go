package host

import (
	"fmt"
	"os"
	"slices"
	"strconv"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// A Warning is something that disturbs measurements, and the way out.
type Warning = samples.Warning

// Noise says what will disturb a run on these CPUs.
func (h *Host) Noise(cpus Topology) []Warning {
	t, warnings := h.files, []Warning{}
	warn := func(topic, problem, remedy string) {
		warnings = append(warnings, Warning{Topic: topic, Problem: problem, Remedy: remedy})
	}
	if !h.Pinned {
		warn("unpinned", "this system cannot tie threads to CPUs, so the results are unpinned", "measure on Linux")
	}
	for _, c := range cpus {
		if g := t.text(fmt.Sprintf("%scpu%d/cpufreq/scaling_governor", cpuDir, c.ID)); g != "" && g != "performance" {
			warn("governor", fmt.Sprintf("CPU %d's governor is %s, so its clock follows its load", c.ID, g), "run `cpupower frequency-set -g performance` as root")
			break
		}
	}
	for _, knob := range [][3]string{{"intel_pstate/no_turbo", "0", "1"}, {"cpufreq/boost", "1", "0"}} {
		if t.text(cpuDir+knob[0]) == knob[1] {
			warn("turbo", "turbo is on, so a few busy cores run faster than many", fmt.Sprintf("write %s to /%s%s, or trust shared/private over speedup", knob[2], cpuDir, knob[0]))
			break
		}
	}
	if virtual(t) {
		warn("virtualisation", "this is a virtual machine, whose CPUs may move or share cores with other guests", "use bare metal, or trust shared/private over speedup")
	}
	if fast := fastestFirst(cpus); float64(fast[len(fast)-1].speed) < 0.9*float64(fast[0].speed) {
		warn("hybrid", "the cores are of more than one kind, so even perfect scaling bends", "choose one kind with --cpus, or trust shared/private over speedup")
	}
	if h.Usable(cpus) == 0 {
		warn("quota", fmt.Sprintf("the cgroup allows %.3g CPUs of time, which would throttle even 1 thread, so a run is refused", h.Quota), "raise the quota to 1 CPU or more")
	} else if h.Usable(cpus) < len(cpus) {
		warn("quota", fmt.Sprintf("the cgroup allows %.3g CPUs of time, so a run stops at %s", h.Quota, text.Plural(int(h.Quota), "thread")), "raise the quota, or use a cpuset in its place")
	}
	if n, err := strconv.Atoi(os.Getenv("GOMAXPROCS")); h.live && err == nil && n < len(cpus) {
		warn("GOMAXPROCS", fmt.Sprintf("it is set to %d, which the measuring processes override", n), "limit a run with --threads or --cpus")
	}
	if h.live && h.Pinned && t.text("proc/thread-self/schedstat") == "" {
		warn("schedstat", "the kernel does not say how long a thread waits for its CPU, so a disturbed sample may go unflagged", "use a kernel with CONFIG_SCHED_INFO")
	}
	if busy := h.busy(cpus); len(busy) > 0 {
		warn("load", "other work is running on CPU "+text.FormatList(busy), "stop it, or leave those CPUs out with --cpus")
	}
	return warnings
}

// busy watches the CPUs for a moment. The load average would not say which are in use.
func (h *Host) busy(cpus Topology) (ids []int) {
	if !h.live || !h.Pinned {
		return nil
	}
	before := ReadTicks()
	time.Sleep(200 * time.Millisecond)
	after := ReadTicks()
	for _, c := range cpus {
		busy := after[c.ID].busy - before[c.ID].busy
		idle := after[c.ID].Idle - before[c.ID].Idle
		if 3*busy > idle && busy > 2*Tick {
			ids = append(ids, c.ID)
		}
	}
	slices.Sort(ids)
	return ids
}
