package runner

import (
	"context"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
)

func plan(cpus int, quota float64, threads string) (*Plan, error) {
	p := &Plan{Options: Options{Threads: threads, Samples: 3, Time: time.Second, Seed: 1}, source: External{}, host: &host.Host{Quota: quota}}
	for id := range cpus {
		p.order = append(p.order, host.CPU{ID: id, Core: id})
	}
	for _, impl := range strings.Fields("a b c d") {
		p.series = append(p.series, samples.Series{Workload: "w", Impl: impl})
	}
	return p, p.chooseThreads()
}

func TestAQuotaNeverFlattensACurve(t *testing.T) {
	if p, err := plan(64, 4.5, ""); err != nil || slices.Max(p.threads) != 4 {
		t.Errorf("the default sweep is %v, %v", p.threads, err)
	}
	for threads, quota := range map[string]float64{"1,5": 4.5, "": 0.5} {
		if _, err := plan(64, quota, threads); err == nil || !strings.Contains(err.Error(), "quota") {
			t.Errorf("threads %q under a quota of %v: %v", threads, quota, err)
		}
	}
}

// A bench runs a plan on sittings that are made up.
type bench struct {
	*run
	sittings [][]samples.Point
	rate     func(samples.Point) float64
	fails    samples.Point
	upset    int // sittings still to be disturbed
}

func newBench(t *testing.T, p *Plan, dir string) *bench {
	t.Helper()
	p.Out = dir
	b := &bench{run: &run{Plan: p, log: progress.New(io.Discard), dropped: map[samples.Point]bool{}}}
	b.rate = func(at samples.Point) float64 { return float64(at.Threads * int(at.Impl[0])) }
	b.sit = func(_ context.Context, points []samples.Point, _ *rand.Rand) (result sat) {
		b.sittings = append(b.sittings, points)
		speed := float64(len(b.sittings)) // of the host
		for _, at := range points {
			o := pairing.Outcome{Sample: samples.Sample{Point: at, Calls: 1, Rate: speed * b.rate(at), Metrics: map[string]float64{}}}
			if at == b.fails {
				o.Err = errors.New("broke")
			}
			result.outcomes = append(result.outcomes, o)
		}
		result.disturbed = b.upset > 0
		b.upset--
		return result
	}
	var err error
	if b.out, err = samples.Append(dir); err != nil {
		b.out, err = samples.Create(dir, p.settings())
	}
	if err == nil {
		err = b.storePlan(nil)
	}
	if err != nil {
		t.Fatal(err)
	}
	return b
}

// finish takes the samples, and returns the rows of what was stored.
func (b *bench) finish(t *testing.T) map[samples.Point]*summary.Row {
	t.Helper()
	if err := errors.Join(b.sampleAll(t.Context()), b.refine(t.Context()), b.out.Close(), b.reload()); err != nil {
		t.Fatal(err)
	}
	rows := map[samples.Point]*summary.Row{}
	for _, row := range summary.Rows(b.stored) {
		rows[row.Point] = row
	}
	return rows
}

func shared(impl string, threads int) samples.Point {
	return samples.Series{Workload: "w", Impl: impl}.Points(threads)[0]
}

func TestEveryRatioIsOfPointsThatSatTogether(t *testing.T) {
	for threads, points := range map[string]int{"1,2,4": 20, "2,4": 16, "1": 4} {
		p, _ := plan(4, 0, threads)
		rows := newBench(t, p, t.TempDir()).finish(t)
		if len(rows) != points {
			t.Errorf("threads %s: %d points", threads, len(rows))
		}
		for at, row := range rows {
			near := func(e summary.Estimate, want float64) bool { return math.Abs(e.Median/want-1) < 1e-3 }
			wrong := len(row.Rates) != p.Samples || !near(row.Scaling, float64(at.Threads/p.threads[0]))
			wrong = wrong || at.Impl != "a" && !near(row.Relative, float64(at.Impl[0])/'a')
			wrong = wrong || math.Abs(row.Gauged[0]/float64(at.Threads*int(at.Impl[0]))*float64(gauge.Impl[0])-1) > 1e-3
			if wrong || at.Threads > 1 && at.Instances == samples.Shared && !near(row.Ratio, 1) {
				t.Errorf("threads %s: %+v", threads, row)
			}
		}
	}
}

func TestResumingMeasuresOnlyWhatFailed(t *testing.T) {
	dir := t.TempDir()
	p, _ := plan(4, 0, "1,2,4")
	first := newBench(t, p, dir)
	first.fails = shared("c", 4)
	if rows := first.finish(t); len(rows) != 19 || first.stored.Failures[first.fails] != "broke" {
		t.Fatalf("%d points, and the failures %v", len(rows), first.stored.Failures)
	}
	second := newBench(t, p, dir)
	rows := second.finish(t)
	// The point, its control and its base, the same of the reference, and the gauge.
	if len(second.sittings) != p.Samples || len(second.sittings[0]) != 7 || second.stored.Count() != 20*p.Samples || rows[first.fails].Reference != "a" {
		t.Errorf("%d samples, after the sittings %v", second.stored.Count(), second.sittings)
	}
}

func TestRetriesAreBounded(t *testing.T) {
	for upset, want := range map[int]int{0: 3, 1: 4, 3: 5, 99: 3 + minRetries} {
		p, _ := plan(1, 0, "")
		b := newBench(t, p, t.TempDir())
		b.upset = upset
		b.finish(t)
		if len(b.sittings) != want || b.stored.Count() != 12 {
			t.Errorf("with %d disturbed, %d sittings gave %d samples", upset, len(b.sittings), b.stored.Count())
		}
	}
}

func TestPrecisionSamplesOnlyThePointsThatNeedIt(t *testing.T) {
	for _, limit := range []time.Duration{time.Hour, 1} {
		p, _ := plan(4, 0, "1,2,4")
		p.Samples, p.Precision, p.MaxTime = summary.MinOpenEnded, 2, limit
		b := newBench(t, p, t.TempDir())
		steady, random, noisy := b.rate, rand.New(rand.NewPCG(1, 1)), shared("c", 4)
		b.rate = func(at samples.Point) float64 {
			if at == noisy {
				return steady(at) * (1 + 0.04*random.NormFloat64())
			}
			return steady(at)
		}
		rows := b.finish(t)
		reached := rows[noisy].Ratio.Spread() <= 0.02
		if reached != (limit == time.Hour) || reached == slices.Contains(rows[noisy].Doubts, summary.Imprecise) {
			t.Errorf("in %v it reached %v, with the doubts %v", limit, rows[noisy].Ratio, rows[noisy].Doubts)
		}
		for at, row := range rows {
			if more := len(row.Rates) > p.Samples; more != (reached && at.Series == noisy.Series && at.Threads == 4) {
				t.Errorf("in %v, %v has %d samples", limit, at, len(row.Rates))
			}
		}
	}
}

func TestWhatDisturbsASitting(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		elapsed, ours    time.Duration
		second           host.Ticks // the first CPU is ours throughout
		pinned, unpinned bool
	}{
		"idle":                {elapsed: 100 * ms, ours: 100 * ms, second: host.Ticks{Idle: 100 * ms}},
		"a tick in 100 ms":    {elapsed: 100 * ms, ours: 190 * ms, second: host.Ticks{Steal: 10 * ms}, pinned: true, unpinned: true},
		"4 ticks in a second": {elapsed: 1000 * ms, ours: 1960 * ms, second: host.Ticks{Steal: 40 * ms}},
		"another program":     {elapsed: 100 * ms, ours: 150 * ms, second: host.Ticks{Idle: 30 * ms}, unpinned: true},
	} {
		before := clocks{at: time.Now()}
		after := clocks{at: before.at.Add(c.elapsed), ours: c.ours, cpus: map[int]host.Ticks{1: c.second}}
		if s := after.since(before, []int{0, 1}); s.disturbed(false) != c.pinned || s.disturbed(true) != c.unpinned {
			t.Errorf("%s: %+v", name, s)
		}
	}
}
