package gotest

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/gotest/baseline"
	"github.com/scrbench/scrbench/bench/internal/progress"
)

// Key returns the name under which a baseline lists the benchmark.
func (b *Benchmark) Key() baseline.Name { return baseline.Name{Package: b.Package, Benchmark: b.Name} }

// settled reports whether a conflict that the benchmark did not show is gone.
func (b *Benchmark) settled() bool {
	return b.Verdict == Serial || b.Verdict == ConflictFree || b.Verdict == Conflicting
}

// Code that conflicts already often has further lines that conflict only in some
// processes, by the luck of a hash seed or of who got a lock first. So a baseline
// takes in several traces, and a further line is new only if several all show it.
const (
	furtherToUpdate  = 2
	furtherToConfirm = 3
)

// Update makes the baseline list the suite's conflicts. It keeps what this run
// could not judge: other packages, benchmarks that --bench left out, and those
// that failed, were skipped or were not traced to the end.
func (s *Suite) Update(ctx context.Context, log *progress.Log, known baseline.Baseline) error {
	known.Forget(s.judged)
	conflicting := slices.DeleteFunc(s.Parallel(), func(b *Benchmark) bool { return len(b.Conflicts()) == 0 })
	log.Start("tracing the conflicts again", len(conflicting))
	defer log.Done()
	for _, b := range conflicting {
		known.Add(b.Key(), b.Conflicts())
		for range furtherToUpdate {
			again, _ := s.traceBenchmark(ctx, b) // one that fails adds nothing
			known.Add(b.Key(), again.Conflicts)
		}
		log.Step(1)
	}
	return ctx.Err()
}

// Confirm traces again each benchmark that has both known and new conflicts. The
// lines that do not recur are added to the baseline, which is not to be saved.
func (s *Suite) Confirm(ctx context.Context, log *progress.Log, known baseline.Baseline) error {
	hasNew := func(b *Benchmark) bool { return len(known.New(b.Key(), b.Conflicts())) > 0 }
	doubtful := slices.DeleteFunc(s.Parallel(), func(b *Benchmark) bool { return len(known[b.Key()]) == 0 || !hasNew(b) })
	log.Start("confirming new conflicts", len(doubtful))
	defer log.Done()
	for _, b := range doubtful {
		for i := 0; i < furtherToConfirm && hasNew(b); i++ {
			again, err := s.traceBenchmark(ctx, b)
			if err != nil || Verdict(again.Verdict) == Incomplete && b.Verdict != Incomplete {
				continue // it cannot speak for what it did not see
			}
			if known.Excuse(b.Key(), b.Conflicts(), again.Conflicts) > 0 {
				log.Warn(fmt.Sprintf("%s has a further conflict in some traces only, which is not counted as new", b))
			}
		}
		log.Step(1)
	}
	return ctx.Err()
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
