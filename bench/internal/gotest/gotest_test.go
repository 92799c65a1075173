package gotest

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/trace"
)

// faults is built once for all the tests. BenchmarkHangs is left to a test with a short timeout.
var faults = sync.OnceValues(func() (*Suite, error) {
	s, err := Open(context.Background(), Options{
		Dir:        "testdata/faults",
		Packages:   []string{"./..."},
		Bench:      "Benchmark[^H]",
		Threads:    2,
		Iterations: 1000,
		Budget:     time.Minute,
		Timeout:    5 * time.Minute,
	})
	if err != nil {
		return nil, err
	}
	closeFaults = s.Close
	return s, s.Find(context.Background(), progress.New(io.Discard))
})

var closeFaults = func() {}

func TestMain(m *testing.M) {
	defer func() { closeFaults() }()
	m.Run()
}

func faultsSuite(t *testing.T) *Suite {
	t.Helper()
	s, err := faults()
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// fresh returns a copy of a benchmark, and of its binary, for a test to change.
func fresh(t *testing.T, name string) *Benchmark {
	t.Helper()
	for _, b := range faultsSuite(t).Benchmarks {
		if b.Name == name && b.binary != nil {
			copied := *b
			copied.binary = new(*b.binary)
			return &copied
		}
	}
	t.Fatalf("no parallel benchmark is named %s", name)
	return nil
}

func TestListing(t *testing.T) {
	// A parallel benchmark is given by its timed calls, as {index workers}; any other by its verdict and part of its message.
	want := [][3]string{
		{"badinit", "failed", "panic: no configuration"},
		{"broken", "failed", "undefined: nowhere"},
		{"cases BenchmarkSerial", "serial"},
		{"cases BenchmarkSkips", "skipped", "no database"},
		{"cases BenchmarkFatal", "failed", "out of widgets"},
		{"cases BenchmarkPanics", "failed", "panic: no room\n  in example.com/faults/cases_test.BenchmarkPanics.func1 at "},
		{"cases BenchmarkFailsLater", "failed", "an update was lost"},
		{"cases BenchmarkDeadlocks", "failed", "deadlock"},
		{"cases BenchmarkExits", "failed", "no licence"},
		{"cases BenchmarkGroup/first_one", "[{0 2}]"},
		{"cases BenchmarkGroup/panics", "failed", "in the middle"},
		{"cases BenchmarkGroup/fails", "failed", "wrong answer"},
		{"cases BenchmarkGroup/twin", "[{0 2}]"},
		{"cases BenchmarkGroup/twin#01", "serial"},
		{"cases BenchmarkGroup/a/b/c", "[{0 2}]"},
		{"cases BenchmarkLeavesLockHeld", "serial"},
		{"cases BenchmarkNeedsLock", "[{0 2}]"},
		{"cases BenchmarkSurroundings", "[{0 2}]"},
		{"cases BenchmarkSlack", "[{0 6}]"},
		{"cases BenchmarkFillsFirst", "[{1 2}]"},
		{"cases BenchmarkNeedsLargeN", "[{0 2}]"},
		{"cases BenchmarkSized", "[{0 2}]"},
		{"cases BenchmarkSleeps", "[{0 2}]"},
		{"cases BenchmarkPauses", "[{0 2}]"},
		{"cases BenchmarkNamedAfterProcs/procs=2", "[{0 2}]"},
		{"cases BenchmarkWearsOut", "[{0 2}]"},
		{"cases BenchmarkFailsInTheEnd", "[{0 2}]"},
		{"cases BenchmarkShunsTheTracer", "[{0 2}]"},
		{"cases BenchmarkSplitsRoles", "[{0 2}]"},
		{"cases BenchmarkNeighbours", "[{0 2}]"},
		{"cases BenchmarkLeavesAPoolFull", "[{0 2}]"},
		{"nomain", "skipped", "set DATABASE"},
		{"tearsdown BenchmarkFine", "serial"},
		{"tearsdown", "failed", "a goroutine leaked"},
	}
	got := faultsSuite(t).Benchmarks
	if len(got) != len(want) {
		t.Fatalf("got %d benchmarks, want %d: %v", len(got), len(want), got)
	}
	for i, b := range got {
		outcome := string(b.Verdict)
		if len(b.calls) > 0 {
			outcome = fmt.Sprint(b.calls)
		}
		if b.String() != "example.com/faults/"+want[i][0] || outcome != want[i][1] || !strings.Contains(b.Message, want[i][2]) {
			t.Errorf("got %s, %s, %q; want %q", b, outcome, b.Message, want[i])
		}
	}
}

func TestTracing(t *testing.T) {
	want := []struct {
		name    string
		verdict Verdict
		says    string
	}{
		{name: "BenchmarkGroup/a/b/c", verdict: ConflictFree, says: "1000 iterations of 2 threads"},
		{name: "BenchmarkSlack", verdict: ConflictFree, says: "of 6 threads"},
		{name: "BenchmarkNamedAfterProcs/procs=2", verdict: ConflictFree},
		{name: "BenchmarkSized", verdict: Conflicting, says: "next.Add(1)"},
		{name: "BenchmarkSplitsRoles", verdict: Conflicting, says: "shared.Add(1)"},
		{name: "BenchmarkNeighbours", verdict: Conflicting, says: "false sharing"},
		{name: "BenchmarkLeavesAPoolFull", verdict: ConflictFree},
		{name: "BenchmarkFailsInTheEnd", verdict: Failed, says: "the fortieth"},
		{name: "BenchmarkShunsTheTracer", verdict: Incomplete, says: "panic: watched"},
	}
	s := &Suite{options: faultsSuite(t).options}
	bin := fresh(t, want[0].name).binary
	for _, w := range want {
		b := fresh(t, w.name)
		b.binary = bin
		s.Benchmarks = append(s.Benchmarks, b)
	}
	if err := s.Trace(t.Context(), progress.New(io.Discard)); errors.Is(err, trace.ErrUnavailable) {
		t.Skip(err)
	} else if err != nil {
		t.Fatal(err)
	}
	for i, b := range s.Benchmarks {
		if b.Verdict != want[i].verdict || !strings.Contains(b.Detail(), want[i].says) {
			t.Errorf("want %+v, got %s", want[i], b.Detail())
		}
	}
}

func TestHangIsLocated(t *testing.T) {
	bin := fresh(t, "BenchmarkSlack").binary
	// The timeout falls only once the hang has begun, so that a slow start cannot be taken for it.
	p, err := bin.command(job{mode: listing, pattern: "Hangs"}, 2)
	if err != nil {
		t.Fatal(err)
	}
	if err := p.start((*exec.Cmd).Start); err != nil {
		t.Fatal(err)
	}
	defer p.close(0)
	if e, err := p.next(t.Context()); err != nil || e.name != "BenchmarkHangs" {
		t.Fatal(e, err)
	}
	p.timeout = time.Second
	_, err = p.next(t.Context())
	if err == nil || !strings.Contains(err.Error(), "hang: still running after 1s") || !strings.Contains(err.Error(), "BenchmarkHangs at ") {
		t.Errorf("got %v", err)
	}
}

func TestPatternPicksSubBenchmarks(t *testing.T) {
	for pattern, want := range map[string][]string{
		"Group/twin$":         {"BenchmarkGroup/twin"},
		"Slack|Group/first":   {"BenchmarkGroup/first_one", "BenchmarkSlack"},
		"Slack/there-is-none": nil,
	} {
		l := lister{binary: fresh(t, "BenchmarkSlack").binary, job: job{mode: listing, pattern: pattern}, begins: func(string) {}}
		found, err := l.list(t.Context())
		var got []string
		for _, b := range found {
			got = append(got, b.Name)
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v; want %q", pattern, got, err, want)
		}
	}
}

func TestPatternTopLevel(t *testing.T) {
	for text, want := range map[string]bool{
		"Map/nothing": true, "Other/x|Map": true, "Other/(x|Map)": false, "(Other|Map)/x": true, "[/M]ap": true, `Map\/`: false, "/x": true,
	} {
		p, err := parsePattern(text)
		if err != nil || p.matches("BenchmarkMap") != want {
			t.Errorf("%s: got %v, %v", text, !want, err)
		}
	}
	for _, text := range []string{"", "Map/(", "*"} {
		if _, err := parsePattern(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

func point(threads int, instances string) samples.Point {
	return samples.Point{Instances: instances, Threads: threads}
}

// play returns the rate over so many slices.
func play(t *testing.T, b *Benchmark, at samples.Point, slices int) (float64, error) {
	t.Helper()
	p, err := b.start(t.Context(), at, nil)
	if err != nil {
		return 0, err
	}
	defer p.Close()
	needs, err := p.WarmUp(t.Context(), time.Millisecond)
	var calls, seconds float64
	for i := 0; i < slices && err == nil; i++ {
		slice, failure := p.Play(t.Context(), needs.Length)
		calls, seconds, err = calls+slice.Calls, seconds+slice.Window.Seconds(), failure
	}
	return calls / seconds, err
}

func TestTimingCountsEveryWorkerOnce(t *testing.T) {
	for _, at := range []samples.Point{point(1, samples.Shared), point(3, samples.Shared), point(3, samples.Private)} {
		rate, err := play(t, fresh(t, "BenchmarkSleeps"), at, 8)
		if most := 1.2 * 500 * float64(at.Threads); err != nil || rate <= 0 || rate > most {
			t.Errorf("%v: got %.0f a second, %v; want at most %.0f", at, rate, err, most)
		}
	}
}

func TestTimingKeepsToN(t *testing.T) {
	// So many slices outlast a round, and the benchmark's own check follows each.
	if _, err := play(t, fresh(t, "BenchmarkSized"), point(2, samples.Shared), 30); err != nil {
		t.Error(err)
	}
}

func TestTimingFindsANameThatHoldsGOMAXPROCS(t *testing.T) {
	if _, err := play(t, fresh(t, "BenchmarkNamedAfterProcs/procs=2"), point(1, samples.Shared), 1); err != nil {
		t.Error(err)
	}
}

func TestTimingFailures(t *testing.T) {
	for name, want := range map[string]string{"BenchmarkPauses": "StopTimer inside RunParallel", "BenchmarkWearsOut": "panic: worn out"} {
		if _, err := play(t, fresh(t, name), point(2, samples.Private), 5); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %s", name, err, want)
		}
	}
	b := fresh(t, "BenchmarkSlack")
	b.Name = "BenchmarkGone"
	if _, err := play(t, b, point(1, samples.Shared), 1); !errors.Is(err, errNotReached) {
		t.Errorf("got %v", err)
	}
}

func TestTimingLetsTestMainTearDown(t *testing.T) {
	b := fresh(t, "BenchmarkSurroundings")
	mark := filepath.Join(t.TempDir(), "mark")
	b.binary.environ = append(slices.Clone(b.binary.environ), "TORN_DOWN="+mark)
	if _, err := play(t, b, point(1, samples.Shared), 1); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(mark); err != nil {
		t.Error(err)
	}
}

func TestCrashSurvivesLongOutput(t *testing.T) {
	var o output
	fmt.Fprint(&o, strings.Repeat("chatter\n", 1<<20))
	fmt.Fprint(&o, "panic: first\n\ngoroutine 1 [running]:\nx.f()\n\t/x.go:3 +0x1\n")
	for range 100_000 {
		fmt.Fprint(&o, "\ngoroutine 2 [select]:\nx.other()\n\t/a/long/path/to/x.go:9 +0x1\n")
	}
	if got, want := o.explainExit(""), "panic: first\n  in x.f at /x.go:3"; got != want {
		t.Errorf("got %.200q, want %q", got, want)
	}
}
