package gotest

import (
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/gotest/baseline"
)

// Key returns the name under which a baseline lists the benchmark.
func (b *Benchmark) Key() baseline.Name { return baseline.Name{Package: b.Package, Benchmark: b.Name} }

// settled reports whether a conflict that the benchmark did not show is gone.
func (b *Benchmark) settled() bool {
	return b.Verdict == Serial || b.Verdict == ConflictFree || b.Verdict == Conflicting
}

// Update makes the baseline list the suite's conflicts. It keeps what this run
// could not judge: other packages, benchmarks that --bench left out, and those
// that failed, were skipped or were not traced to the end.
func (s *Suite) Update(known baseline.Baseline) {
	known.Forget(s.judged)
	for _, b := range s.Benchmarks {
		known.Add(b.Key(), b.Conflicts())
	}
}

// Gone counts the baseline's entries that Update would drop.
func (s *Suite) Gone(known baseline.Baseline) (gone int) {
	for name := range known {
		if !s.judged(name) {
			continue
		}
		b := s.named(name)
		if b == nil {
			b = new(Benchmark)
		}
		gone += known.Gone(name, b.Conflicts())
	}
	return gone
}

// judged reports whether this run has the last word on a benchmark, which may be that there is none.
func (s *Suite) judged(name baseline.Name) bool {
	if b := s.named(name); b != nil {
		return b.settled()
	}
	hidden := slices.ContainsFunc(s.Benchmarks, func(b *Benchmark) bool {
		return b.Package == name.Package && !b.settled() && (b.Name == "" || strings.HasPrefix(name.Benchmark, b.Name+"/"))
	})
	return !hidden && s.options.Bench == All && slices.Contains(s.asked, name.Package)
}

func (s *Suite) named(name baseline.Name) *Benchmark {
	for _, b := range s.Benchmarks {
		if b.Key() == name {
			return b
		}
	}
	return nil
}
