package host

import (
	"path"
	"slices"
	"strconv"
	"strings"
)

// cgroups returns the folders whose limits for a controller bind this process:
// its own cgroup's and those above it, under either version of cgroups.
func cgroups(t tree, controller string) (dirs []string) {
	for line := range strings.Lines(t.text("proc/self/cgroup")) {
		entry := strings.SplitN(strings.TrimSpace(line), ":", 3)
		if len(entry) < 3 {
			continue
		}
		v2 := entry[1] == ""
		if !v2 && !listed(entry[1], controller) {
			continue
		}
		root, mount := cgroupMount(t, v2, controller)
		// In a container the mount's root is the container's own cgroup.
		for group := path.Join("/", strings.TrimPrefix(entry[2], root)); ; group = path.Dir(group) {
			dirs = append(dirs, path.Join(mount, group)[1:]+"/")
			if group == "/" {
				break
			}
		}
	}
	return dirs
}

func listed(controllers, name string) bool {
	return slices.Contains(strings.Split(controllers, ","), name)
}

func cgroupMount(t tree, v2 bool, controller string) (root, mount string) {
	for line := range strings.Lines(t.text("proc/self/mountinfo")) {
		before, after, _ := strings.Cut(line, " - ")
		where, what := strings.Fields(before), strings.Fields(after)
		if len(where) < 5 || len(what) < 3 {
			continue
		}
		if v2 && what[0] == "cgroup2" || !v2 && what[0] == "cgroup" && listed(what[2], controller) {
			return where[3], path.Join("/", where[4])
		}
	}
	if v2 {
		return "/", "/sys/fs/cgroup"
	}
	return "/", "/sys/fs/cgroup/" + controller
}

// quota returns the tightest limit on this process's CPU time, in CPUs, or 0 if there is none.
func quota(t tree) (cpus float64) {
	for _, dir := range cgroups(t, "cpu") {
		limit := groupQuota(t, dir)
		if limit > 0 && (cpus == 0 || limit < cpus) {
			cpus = limit
		}
	}
	return cpus
}

func groupQuota(t tree, dir string) float64 {
	limit, period, ok := strings.Cut(t.text(dir+"cpu.max"), " ")
	if !ok {
		limit, period = t.text(dir+"cpu.cfs_quota_us"), t.text(dir+"cpu.cfs_period_us")
	}
	l, err1 := strconv.Atoi(limit)
	p, err2 := strconv.Atoi(period)
	if err1 != nil || err2 != nil || p <= 0 {
		return 0
	}
	return float64(l) / float64(p)
}
