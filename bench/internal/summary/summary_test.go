package summary

import (
	"math"
	"slices"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

func TestRows(t *testing.T) {
	point := func(instances string, threads int) samples.Point {
		return samples.Point{Instances: instances, Threads: threads}
	}
	run := &samples.Run{Traces: map[samples.Point]samples.TraceResult{point(samples.Shared, 2): {Verdict: samples.ConflictFree}}}
	add := func(p samples.Point, rates ...float64) {
		for _, rate := range rates {
			run.Add(samples.Sample{Point: p, Rate: rate})
		}
	}
	add(point(samples.Private, 2), 200, 200, 200, 200, 200, 200, 200)
	add(point(samples.Shared, 2), 103, 97, 100, 99, 110, 101, 98)
	add(point(samples.Shared, 1), 50, 80, 1000)
	rows := Rows(run)
	one, two := rows[0], rows[1]
	if one.Rate.Median != 80 || !math.IsNaN(one.Rate.Low) || !math.IsNaN(one.Ratio.Median) || !slices.Equal(one.Doubts, []Doubt{FewSamples}) {
		t.Errorf("one thread: %+v", one)
	}
	if two.Rate != (Estimate{100, 97, 110}) || two.Speedup != 1.25 || two.Ratio != (Estimate{0.5, 0.485, 0.55}) || !slices.Equal(two.Doubts, []Doubt{Disagrees}) {
		t.Errorf("two threads: %+v", two)
	}
}

func TestFit(t *testing.T) {
	curve := func(f func(n float64) float64) (rows []*Row) {
		for _, n := range []int{1, 2, 4, 16, 32, 64, 256} {
			rows = append(rows, &Row{Point: samples.Point{Threads: n}, Rate: Estimate{Median: f(float64(n))}})
		}
		return rows
	}
	for _, want := range []USL{{3e8, 0, 0, 0}, {3e8, 0.03, 0, 0}, {1e3, 0.03, 0.001, 0}} {
		got, ok := Fit(curve(want.At))
		if !ok || math.Abs(got.Lambda/want.Lambda-1)+math.Abs(got.Sigma-want.Sigma)+math.Abs(got.Kappa-want.Kappa)+got.Error > 1e-6 {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	superlinear := curve(func(n float64) float64 { return n * n })
	if got, _ := Fit(superlinear); got.Error < 0.5 || got.Sigma < 0 || got.Kappa < 0 {
		t.Errorf("a curve that breaks the law fits as %+v", got)
	}
	if _, ok := Fit(superlinear[:5]); ok {
		t.Error("five points were fitted")
	}
}

func TestASampleWithoutItsShareOfCollectionsIsDoubted(t *testing.T) {
	for cycles, want := range map[float64]bool{0: true, 5: false} {
		run := &samples.Run{Settings: []samples.Setting{{Key: "scheduler", Value: samples.GoScheduler}}}
		metrics := map[string]float64{samples.Collections: cycles, samples.Allocated: 50e6, samples.Elapsed: 0.1}
		run.Add(samples.Sample{Point: samples.Point{Instances: samples.Shared, Threads: 1}, Rate: 1, Metrics: metrics})
		if doubts := Rows(run)[0].Doubts; slices.Contains(doubts, Uncollected) != want || slices.Contains(doubts, Collected) {
			t.Errorf("%v collections give %v", cycles, doubts)
		}
	}
}
