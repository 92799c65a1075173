package samples

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

const goTestFailure = "--- FAIL: Benchmark"

// nameGoTests turns go test's names into points. Until then a sample has its
// name in Workload, its package in Impl, and no Threads. A failure has no Rate either.
func nameGoTests(run *Run) {
	parents := map[string]bool{} // which fail with any of their sub-benchmarks
	for _, s := range run.Samples {
		for name := s.Workload; s.Rate == 0 && strings.Contains(name, "/"); {
			name = name[:strings.LastIndexByte(name, '/')]
			parents[name] = true
		}
	}
	run.Samples = slices.DeleteFunc(run.Samples, func(s Sample) bool { return s.Rate == 0 && parents[s.Workload] })
	// In "Copy/size-64" the number is a thread count, unless "Copy/size-64-2" is there too.
	stems, packages := map[Series]bool{}, map[string]bool{}
	for _, s := range run.Samples {
		if stem, threads := cutThreads(s.Workload); threads > 1 {
			stems[Series{Workload: stem, Impl: s.Impl}] = true
		}
		packages[s.Impl] = true
	}
	for i, s := range run.Samples {
		if s.Threads > 0 {
			continue
		}
		name, threads := cutThreads(s.Workload)
		if stems[s.Series] {
			name, threads = s.Workload, 1
		}
		series := splitName(name)
		if len(packages) > 1 {
			series.Workload = s.Impl + "." + series.Workload
		}
		if run.Samples[i].Point = (Point{series, Shared, threads}); s.Rate == 0 {
			run.Failures[run.Samples[i].Point] = "go test says that the benchmark failed"
		}
	}
	run.Samples = slices.DeleteFunc(run.Samples, func(s Sample) bool { return s.Rate == 0 })
}

// cutThreads takes off the -N that go test adds unless N is 1.
func cutThreads(name string) (string, int) {
	i := strings.LastIndexByte(name, '-')
	n, err := strconv.Atoi(name[i+1:])
	if i < 0 || err != nil || n < 2 || n > maxThreads || strconv.Itoa(n) != name[i+1:] {
		return name, 1
	}
	return name[:i], n
}

// splitName takes the part with key impl for the implementation, or else the last part.
func splitName(name string) Series {
	parts := strings.Split(cmp.Or(name, "Benchmark"), "/")
	if len(parts) == 1 {
		return Series{Workload: parts[0], Impl: parts[0]}
	}
	i := slices.IndexFunc(parts, func(p string) bool { return strings.HasPrefix(p, "impl=") })
	if i < 1 {
		i = len(parts) - 1
	}
	impl := strings.TrimPrefix(parts[i], "impl=")
	return Series{Workload: strings.Join(slices.Delete(parts, i, i+1), "/"), Impl: impl}
}

// GoTest is what the output of go test says besides its samples.
type GoTest struct {
	// Crashes are the failures that no benchmark's name goes with.
	Crashes []string
}
