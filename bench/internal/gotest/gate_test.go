package gotest

import (
	"io"
	"slices"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/gotest/baseline"
	"github.com/scrbench/scrbench/bench/internal/progress"
)

func TestUpdateKeepsWhatWasNotJudged(t *testing.T) {
	found := []*Benchmark{
		{Package: "a", Name: "BenchmarkFixed", Verdict: ConflictFree},
		{Package: "a", Name: "BenchmarkFails", Verdict: Failed},
		{Package: "a", Name: "BenchmarkSkips", Verdict: Skipped},
		{Package: "a", Name: "BenchmarkUnsure", Verdict: Incomplete},
		{Package: "broken", Verdict: Failed},
	}
	for _, c := range []struct {
		pkg, benchmark string
		keptWith       []string // the patterns with which it stays
	}{
		{pkg: "a", benchmark: "BenchmarkFixed"},
		{pkg: "a", benchmark: "BenchmarkRemoved", keptWith: []string{"F"}},
		{pkg: "a", benchmark: "BenchmarkFails", keptWith: []string{All, "F"}},
		{pkg: "a", benchmark: "BenchmarkSkips/part", keptWith: []string{All, "F"}},
		{pkg: "a", benchmark: "BenchmarkUnsure", keptWith: []string{All, "F"}},
		{pkg: "broken", benchmark: "BenchmarkAny", keptWith: []string{All, "F"}},
		{pkg: "elsewhere", benchmark: "BenchmarkFixed", keptWith: []string{All, "F"}},
	} {
		for _, pattern := range []string{All, "F"} {
			s := &Suite{Benchmarks: found, options: Options{Bench: pattern}, asked: []string{"a", "broken"}}
			known := baseline.Baseline{{Package: c.pkg, Benchmark: c.benchmark}: {{Sharing: "true", Function: "f"}}}
			gone := s.Gone(known)
			if err := s.Update(t.Context(), progress.New(io.Discard), known); err != nil {
				t.Fatal(err)
			}
			if kept := known.Len() == 1; kept != slices.Contains(c.keptWith, pattern) || gone != 1-known.Len() {
				t.Errorf("%s %s with --bench %s: kept is %v, and %d are gone", c.pkg, c.benchmark, pattern, kept, gone)
			}
		}
	}
}
