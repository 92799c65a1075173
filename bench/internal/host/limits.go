package host

import (
	"math"
	"os"
	"regexp"
	"strconv"
)

// unlimited stands for no limit. Version 1 of cgroups writes a number above it for that.
const unlimited = math.MaxInt64 / 2

// AvailableMemory returns the bytes that this process and its children can still
// take without being swapped, throttled or killed, or 0 if that is unknown.
func AvailableMemory() int64 { return availableMemory(tree{os.DirFS("/")}) }

func availableMemory(t tree) int64 {
	free := int64(unlimited)
	if kib, ok := entry(t.text("proc/meminfo"), "MemAvailable:"); ok {
		free = kib << 10
	}
	for _, dir := range cgroups(t, "memory") {
		limit, used := groupMemory(t, dir)
		if limit < unlimited {
			free = min(free, limit-used)
		}
	}
	// Some batch systems limit memory by `ulimit -v` or `ulimit -d`.
	for name, counted := range map[string]string{"Max address space": "VmSize:", "Max data size": "VmData:"} {
		if limit, ok := entry(t.text("proc/self/limits"), name); ok {
			kib, _ := entry(t.text("proc/self/status"), counted)
			free = min(free, limit-kib<<10)
		}
	}
	if free >= unlimited {
		return 0
	}
	return max(free, 1)
}

// memoryLimit returns the tightest cgroup limit on this process's memory, or 0 if there is none.
func memoryLimit(t tree) int64 {
	tightest := int64(unlimited)
	for _, dir := range cgroups(t, "memory") {
		limit, _ := groupMemory(t, dir)
		tightest = min(tightest, limit)
	}
	if tightest == unlimited {
		return 0
	}
	return tightest
}

// groupMemory returns a cgroup's limit, and the use that the kernel cannot
// reclaim. Cached files count as free: a build leaves a cgroup full of them.
func groupMemory(t tree, dir string) (limit, used int64) {
	stat := t.text(dir + "memory.stat")
	// Past memory.high the kernel stalls the process, which ruins a sample as surely as a kill.
	limit = min(t.amount(dir+"memory.max", unlimited), t.amount(dir+"memory.high", unlimited), t.amount(dir+"memory.limit_in_bytes", unlimited))
	// Version 1 also gives the limit of ancestors that a container cannot see.
	if above, ok := entry(stat, "hierarchical_memory_limit"); ok {
		limit = min(limit, above)
	}
	used = t.amount(dir+"memory.current", t.amount(dir+"memory.usage_in_bytes", 0))
	for _, list := range []string{"active_file", "inactive_file"} {
		cached, ok := entry(stat, "total_"+list)
		if !ok {
			cached, _ = entry(stat, list)
		}
		used -= cached
	}
	return limit, max(used, 0)
}

// AvailableThreads returns how many more threads this process and its children
// may start, or 0 if no limit is known. The user's other processes count
// against `ulimit -u` as well, and are not seen.
func AvailableThreads() int { return availableThreads(tree{os.DirFS("/")}) }

func availableThreads(t tree) int {
	free := t.amount("proc/sys/kernel/pid_max", unlimited)
	if limit, ok := entry(t.text("proc/self/limits"), "Max processes"); ok {
		free = min(free, limit)
	}
	for _, dir := range cgroups(t, "pids") {
		if limit := t.amount(dir+"pids.max", unlimited); limit < unlimited {
			free = min(free, limit-t.amount(dir+"pids.current", 0))
		}
	}
	if free >= unlimited {
		return 0
	}
	return int(max(free, 1))
}

func (t tree) amount(name string, otherwise int64) int64 {
	if n, err := strconv.ParseInt(t.text(name), 10, 64); err == nil {
		return n
	}
	return otherwise
}

// entry returns the first number on the line of a table that starts with key.
func entry(table, key string) (int64, bool) {
	m := regexp.MustCompile(`(?m)^` + key + `[ \t]+(\d+)`).FindStringSubmatch(table)
	if m == nil {
		return 0, false
	}
	n, err := strconv.ParseInt(m[1], 10, 64)
	return n, err == nil
}
