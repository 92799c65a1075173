package measure

import (
	"strings"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

func calm(threads int) slice {
	const length = 10 * time.Millisecond
	s := slice{reports: make([]report, threads)}
	for i := range s.reports {
		s.reports[i] = report{tally: tally{inside: 1e6, made: 1e6}, window: length, elapsed: length, usage: usage{ran: length, known: true, waitKnown: true}}
	}
	s.reports[0].processTime = time.Duration(threads) * length
	return s
}

func TestWhatCountsAsLostTime(t *testing.T) {
	const ms = time.Millisecond
	s := calm(256)
	if s.waited(true)+s.stolen()+s.asleep() != 0 {
		t.Error("a calm slice has lost time")
	}
	s.reports[9].usage.waited = 2 * ms
	s.reports[0].processTime += 8 * ms
	if apart, beside := s.waited(false), s.waited(true); apart != 2*ms || beside != 0 {
		t.Errorf("the wait is %v with the helper threads on other CPUs, and %v with them on these", apart, beside)
	}
	for i := range s.reports {
		s.reports[i].usage.waited = 2 * ms
	}
	if got := s.waited(true); got < 19*ms/10 {
		t.Errorf("a little work by helper threads excuses a wait on every CPU, down to %v", got)
	}
	s = calm(2)
	s.reports[1].usage.ran -= ms
	if s.stolen() != ms || s.asleep() != 0 {
		t.Errorf("with no sleep, %v is stolen and %v asleep", s.stolen(), s.asleep())
	}
	s.reports[1].usage.sleeps = 1
	if s.stolen() != 0 || s.asleep() != ms {
		t.Errorf("with a sleep, %v is stolen and %v asleep", s.stolen(), s.asleep())
	}
	s.reports[1].late = 3 * ms
	if got := s.timed(Job{PerIter: 2}); got != (pairing.Slice{Calls: 4e6, Window: 10 * ms, Lost: 3 * ms}) {
		t.Errorf("a late start gives %+v", got)
	}
}

func TestSlicesFollowTheWorkloadAndTheThreads(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*report)
		want   time.Duration
	}{
		"calm":           {func(*report) {}, pairing.Shortest(2)},
		"skewed":         {func(r *report) { r.skew = time.Millisecond }, 50 * time.Millisecond},
		"slow":           {func(r *report) { r.made = 5 }, 100 * time.Millisecond},
		"a big instance": {func(r *report) { r.heap.instance = 10e6 }, 60 * time.Millisecond},
		"sleepy":         {func(r *report) { r.usage.sleeps = 9 }, pairing.Settled(2)},
	} {
		s := calm(2)
		c.change(&s.reports[1])
		if got := s.needs(Job{}).Length; got != c.want {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
	if got := calm(512).needs(Job{}).Length; got < 20*time.Millisecond {
		t.Errorf("512 threads get %v", got)
	}
}

func TestMetrics(t *testing.T) {
	ran, never := counters.Reading{Value: 1000, Enabled: 2, Running: 1}, counters.Reading{Enabled: 2}
	sum := newTotals(Job{CPUs: []int{0, 1}, PerIter: 2, Columns: []counters.Column{{Name: "a"}, {Name: "b"}}})
	sum.add(slice{reports: []report{{tally: tally{inside: 300, made: 350}}, {tally: tally{inside: 100, made: 150}}}})
	var warning samples.Warning
	m := sum.metrics([]part{{Readings: []counters.Reading{ran, ran}}, {Readings: []counters.Reading{ran, never}}}, func(w samples.Warning) { warning = w })
	if _, has := m["b/op"]; has || m["a/op"] != 4 || m[samples.Fairness] != 1.0/3 || !strings.Contains(warning.Problem, "never gave b a counter") {
		t.Errorf("got %v, and the warning %v", m, warning)
	}
}
