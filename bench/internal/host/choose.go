package host

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// Choose returns the order for the flags --cpus and --placement, of which
// either may be "". A list keeps its order unless a placement is named too.
func (h *Host) Choose(list string, p Placement) (Topology, error) {
	if list == "" {
		return h.Allowed.Order(cmp.Or(p, Compact))
	}
	ids, err := text.ParseList(list)
	if err != nil {
		return nil, fmt.Errorf("--cpus: %w", err)
	}
	if p != "" {
		slices.Sort(ids)
	}
	chosen, err := h.pick(ids)
	switch {
	case err != nil:
		return nil, fmt.Errorf("--cpus: %w", err)
	case p == "":
		return chosen, nil
	}
	return chosen.Order(p)
}

// pick returns the CPUs that ids names, in that order.
func (h *Host) pick(ids []int) (order Topology, err error) {
	for _, id := range ids {
		c, permitted := h.Permitted.find(id)
		switch {
		case !permitted && h.Online.has(id):
			return nil, fmt.Errorf("CPU %d is outside this process's cpuset; the allowed CPUs are %s", id, h.Permitted.list())
		case !permitted:
			return nil, fmt.Errorf("CPU %d is offline or does not exist; the allowed CPUs are %s", id, h.Permitted.list())
		case order.has(id):
			return nil, fmt.Errorf("CPU %d is listed twice", id)
		}
		order = append(order, c)
	}
	return order, nil
}

// Usable returns how many of these CPUs can be kept busy without the cgroup throttling them.
func (h *Host) Usable(cpus Topology) int {
	if h.Quota > 0 {
		return min(int(h.Quota), len(cpus))
	}
	return len(cpus)
}

// Sweep returns the default thread counts for as much of an order as the quota allows.
func (h *Host) Sweep(order Topology) []int { return order[:max(h.Usable(order), 1)].Sweep() }

// CheckThreads refuses a thread count that an order or the quota has no room
// for. listed says that the order came from --cpus.
func (h *Host) CheckThreads(threads int, order Topology, listed bool) error {
	cpus := text.Plural(len(order), "CPU")
	switch {
	case threads < 1:
		return fmt.Errorf("--threads %d: a point has at least 1 thread", threads)
	case h.Usable(order) == 0:
		return fmt.Errorf("the cgroup's quota allows %.3g CPUs of time, which would throttle even 1 thread; raise the quota to %s or more", h.Quota, text.Plural(threads, "CPU"))
	case threads > len(order) && listed:
		return fmt.Errorf("--threads %d: --cpus lists only %s; lower --threads, or list more", threads, cpus)
	case threads > len(order) && threads <= len(h.Permitted):
		return fmt.Errorf("--threads %d: this process's affinity mask has only %s (%s); lower --threads, or give --cpus %s", threads, cpus, h.Allowed.list(), h.Permitted.list())
	case threads > len(order) && threads <= len(h.Online):
		return fmt.Errorf("--threads %d: this process may use only %s (%s); lower --threads, or widen the cpuset", threads, text.Plural(len(h.Permitted), "CPU"), h.Permitted.list())
	case threads > len(order):
		return fmt.Errorf("--threads %d: this process may use only %s (%s); lower --threads", threads, cpus, h.Allowed.list())
	case threads > h.Usable(order):
		return fmt.Errorf("the cgroup's quota allows %.3g CPUs of time, which would throttle %s; lower --threads, or raise the quota", h.Quota, text.Plural(threads, "thread"))
	}
	return nil
}

// CheckBalanced refuses CPUs over which the kernel would not spread unpinned
// threads: it never moves one to or from an isolated CPU.
func (h *Host) CheckBalanced(cpus Topology) error {
	isolated := cpus.where(h.Isolated.holds)
	if len(cpus) < 2 || len(isolated) == 0 {
		return nil
	}
	return fmt.Errorf("the kernel does not spread unpinned threads over isolated CPUs (%s), so they would share one; choose others with --cpus", isolated.list())
}

// LeftOut says which online CPUs a run without --cpus does not use, and why.
func (h *Host) LeftOut() (warnings []Warning) {
	leftOut := func(cpus Topology, why, remedy string) {
		if len(cpus) > 0 {
			problem := fmt.Sprintf("the sweep leaves out %s (%s) %s", text.Plural(len(cpus), "CPU"), cpus.list(), why)
			warnings = append(warnings, Warning{Topic: "cpus", Problem: problem, Remedy: remedy})
		}
	}
	unused := h.Permitted.without(h.Allowed)
	isolated := unused.where(h.Isolated.holds)
	leftOut(isolated, "that the kernel has isolated", "measure there with --cpus "+isolated.list()+" --placement compact")
	leftOut(unused.without(isolated), "outside this process's affinity mask", "name the CPUs to use with --cpus")
	leftOut(h.Online.without(h.Permitted), "outside this process's cpuset", "give the job or container more CPUs to sweep further")
	return warnings
}

// Spare returns the CPUs on which everything but the measured threads should
// run, or nothing if every permitted CPU is measured.
//
// They are only those of the best kind that there is, since the kernel knows no
// order of preference within a mask. Sharing a core with a measured thread is
// worst, then leaving the mask that the user gave, then an isolated CPU.
func (h *Host) Spare(measured Topology) Topology {
	busyCores := map[int]bool{}
	for _, c := range measured {
		busyCores[c.Core] = true
	}
	spare := h.Permitted.without(measured)
	for _, better := range []func(CPU) bool{
		func(c CPU) bool { return !busyCores[c.Core] },
		h.Allowed.holds,
		func(c CPU) bool { return !h.Isolated.holds(c) && !h.NoHzFull.holds(c) },
	} {
		if best := spare.where(better); len(best) > 0 {
			spare = best
		}
	}
	return spare
}
