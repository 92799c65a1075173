package host

import (
	"path"
	"slices"
	"strconv"
	"strings"
)

// quota returns the tightest CPU limit on this process's cgroup or any above
// it, in CPUs, under either version of cgroups.
func quota(t tree) (cpus float64) {
	for line := range strings.Lines(t.text("proc/self/cgroup")) {
		entry := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(entry) < 3 || entry[1] != "" && !hasCPU(entry[1]) {
			continue
		}
		root, mount := cgroupMount(t, entry[1] == "")
		// In a container the mount's root is the container's own cgroup.
		for group := path.Join("/", strings.TrimPrefix(entry[2], root)); ; group = path.Dir(group) {
			if limit := groupQuota(t, path.Join(mount, group)[1:]); limit > 0 && (cpus == 0 || limit < cpus) {
				cpus = limit
			}
			if group == "/" {
				break
			}
		}
	}
	return cpus
}

func hasCPU(controllers string) bool { return slices.Contains(strings.Split(controllers, ","), "cpu") }

func cgroupMount(t tree, v2 bool) (root, mount string) {
	for line := range strings.Lines(t.text("proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		where, what := strings.Fields(before), strings.Fields(after)
		if len(where) > 4 && len(what) > 2 && (v2 && what[0] == "cgroup2" || !v2 && what[0] == "cgroup" && hasCPU(what[2])) {
			return where[3], path.Join("/", where[4])
		}
	}
	if v2 {
		return "/", "/sys/fs/cgroup"
	}
	return "/", "/sys/fs/cgroup/cpu"
}

func groupQuota(t tree, dir string) float64 {
	limit, period, ok := strings.Cut(t.text(path.Join(dir, "cpu.max")), " ")
	if !ok {
		limit, period = t.text(path.Join(dir, "cpu.cfs_quota_us")), t.text(path.Join(dir, "cpu.cfs_period_us"))
	}
	l, err1 := strconv.Atoi(limit)
	p, err2 := strconv.Atoi(period)
	if err1 != nil || err2 != nil || p <= 0 {
		return 0
	}
	return float64(l) / float64(p)
}

// Usable returns how many of these CPUs can be kept busy without the cgroup throttling them.
func (h *Host) Usable(cpus Topology) int {
	if h.Quota > 0 {
		return min(int(h.Quota), len(cpus))
	}
	return len(cpus)
}
