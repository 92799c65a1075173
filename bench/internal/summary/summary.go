// Package summary turns samples into medians and intervals. A doubt about a
// number travels with it, to the table, the CSV and the page alike.
//
// An unknown is NaN, never zero.
package summary

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/montanaflynn/stats"
	"golang.org/x/perf/benchmath"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

const (
	// MinSamples is the fewest samples that give a 95% interval for their median.
	MinSamples = 6
	// Scales is the share of its private control that a point must reach to be said to scale.
	Scales = 0.8

	wideInterval  = 0.2
	muchUncounted = 0.1
	muchAsleep    = 0.1
)

// An Estimate is a median and its 95% interval.
type Estimate struct{ Median, Low, High float64 }

var unknown = Estimate{math.NaN(), math.NaN(), math.NaN()}

// Spread returns the distance to the farther end of the interval, over the median.
func (e Estimate) Spread() float64 { return math.Max(e.High-e.Median, e.Median-e.Low) / e.Median }

// SpreadText returns the spread as in "±3%", rounded up, or "-" if there is no interval.
func (e Estimate) SpreadText() string {
	if math.IsNaN(e.Spread()) {
		return "-"
	}
	return fmt.Sprintf("±%.0f%%", math.Ceil(100*e.Spread()))
}

// Sample returns values as benchmath takes them.
func Sample(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.Clone(values), &benchmath.DefaultThresholds)
}

func estimate(values []float64) Estimate {
	s := benchmath.AssumeNothing.Summary(Sample(values), 0.95)
	if len(s.Warnings) > 0 {
		s.Lo, s.Hi = math.NaN(), math.NaN()
	}
	return Estimate{s.Center, s.Lo, s.Hi}
}

// A Row sums up one point of one run.
type Row struct {
	samples.Point
	Rates   []float64 // in the order taken
	Rate    Estimate
	Speedup float64  // over one thread
	Ratio   Estimate // shared / private
	Control *Row
	Trace   *samples.TraceResult
	Metrics map[string]float64 // medians
	Doubts  []Doubt

	disturbed int
}

// Metric returns the median of a further metric.
func (r *Row) Metric(unit string) float64 {
	if v, ok := r.Metrics[unit]; ok {
		return v
	}
	return math.NaN()
}

// Rows sums up a run. Series keep the order of the run's plan, or else of the file.
func Rows(run *samples.Run) []*Row {
	var rows []*Row
	byPoint, metrics := map[samples.Point]*Row{}, map[*Row]map[string][]float64{}
	for _, s := range run.Samples {
		r := byPoint[s.Point]
		if r == nil {
			r = &Row{Point: s.Point, Speedup: math.NaN(), Ratio: unknown, Metrics: map[string]float64{}}
			rows, byPoint[s.Point], metrics[r] = append(rows, r), r, map[string][]float64{}
		}
		if r.Rates = append(r.Rates, s.Rate); s.Metrics[samples.Disturbed] > 0 {
			r.disturbed++
		}
		for unit, v := range s.Metrics {
			metrics[r][unit] = append(metrics[r][unit], v)
		}
	}
	for _, r := range rows {
		r.Rate = estimate(r.Rates)
		for unit, values := range metrics[r] {
			r.Metrics[unit], _ = stats.Median(values) // there is at least one
		}
	}
	for _, r := range rows {
		if one := byPoint[samples.Point{Series: r.Series, Instances: samples.Shared, Threads: 1}]; one != nil {
			r.Speedup = r.Rate.Median / one.Rate.Median
		}
		if control := byPoint[samples.Point{Series: r.Series, Instances: samples.Private, Threads: r.Threads}]; control != nil && control != r {
			r.Control, r.Ratio = control, ratio(r, control)
		}
		if t, ok := run.Traces[r.Point]; ok {
			r.Trace = &t
		}
		r.Doubts = r.doubts()
	}
	sortRows(run, rows)
	return rows
}

// ratio is the median over samples taken back to back. Drift cancels within each
// pair, so on a noisy host it is far steadier than the ratio of the medians.
func ratio(shared, private *Row) Estimate {
	pairs := make([]float64, min(len(shared.Rates), len(private.Rates)))
	for i := range pairs {
		pairs[i] = shared.Rates[i] / private.Rates[i]
	}
	return estimate(pairs)
}

func sortRows(run *samples.Run, rows []*Row) {
	rank := map[samples.Series]int{}
	see := func(s samples.Series) {
		for _, key := range []samples.Series{{Workload: s.Workload}, {Workload: s.Workload, Impl: s.Impl}} {
			if _, ok := rank[key]; !ok {
				rank[key] = len(rank)
			}
		}
	}
	for _, s := range run.Planned {
		see(s)
	}
	for _, r := range rows {
		see(r.Series)
	}
	slices.SortFunc(rows, func(a, b *Row) int {
		return cmp.Or(rank[samples.Series{Workload: a.Workload}]-rank[samples.Series{Workload: b.Workload}],
			rank[samples.Series{Workload: a.Workload, Impl: a.Impl}]-rank[samples.Series{Workload: b.Workload, Impl: b.Impl}],
			a.Share()-b.Share(), cmp.Compare(a.Inside, b.Inside), a.Threads-b.Threads, cmp.Compare(b.Instances, a.Instances))
	})
}

// A Doubt is a reason not to take a number at face value.
type Doubt string

// The doubts.
const (
	FewSamples  Doubt = "few-samples"
	Disturbed   Doubt = "disturbed"
	Wide        Doubt = "wide"
	Disagrees   Doubt = "disagrees"
	Collected   Doubt = "gc"
	Uncounted   Doubt = "uncounted"
	Multiplexed Doubt = "multiplexed"
	Slept       Doubt = "slept"
	Short       Doubt = "short"
)

var explanations = map[Doubt]string{
	FewSamples:  fmt.Sprintf("too few samples for a 95%% interval, which takes %d", MinSamples),
	Disturbed:   "other work kept a thread off its CPU in some samples, even after retries",
	Wide:        fmt.Sprintf("the 95%% interval is wider than ±%.0f%%", 100*wideInterval),
	Disagrees:   "conflict-free in the trace, yet well below its private control; suspect other hash seeds, prefetching of neighbouring lines, remote memory, noise, or a conflict after the traced calls",
	Collected:   "the garbage collector ran during timing; lower the workload's Limit",
	Uncounted:   fmt.Sprintf("over %.0f%% of the calls straddled an edge of the timed window, so the rate is low; raise --time or the workload's Limit", 100*muchUncounted),
	Slept:       "threads slept, as they do on a contended lock; a pinned goroutine wakes more slowly than an ordinary one, so the same code may be faster unpinned",
	Short:       "set-up took so long that under half of --time was measured; raise the workload's Limit",
	Multiplexed: "the events took turns on the counters, so their counts are scaled estimates",
}

// Explain says what the doubt means.
func (d Doubt) Explain() string { return explanations[d] }

func (r *Row) doubts() []Doubt {
	found := map[Doubt]bool{
		FewSamples:  math.IsNaN(r.Rate.Low),
		Disturbed:   r.disturbed > 0 || r.Control != nil && r.Control.disturbed > 0,
		Wide:        r.Rate.Spread() > wideInterval,
		Disagrees:   r.Trace != nil && r.Trace.Verdict == samples.ConflictFree && r.Ratio.Median < Scales,
		Collected:   r.Metric(samples.Collections) > 0,
		Uncounted:   r.Metric(samples.Uncounted) > muchUncounted,
		Slept:       r.Metric(samples.Asleep) > muchAsleep,
		Short:       r.Metric(samples.Filled) < 0.5,
		Multiplexed: r.Metric(samples.Multiplexed) < 0.99,
	}
	maps.DeleteFunc(found, func(_ Doubt, applies bool) bool { return !applies })
	return slices.Sorted(maps.Keys(found))
}

// DisturbedSamples returns how many of the row's own samples are flagged.
func (r *Row) DisturbedSamples() int { return r.disturbed }
