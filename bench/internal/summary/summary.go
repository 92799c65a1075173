// Package summary turns samples into medians and intervals. A doubt about a
// number travels with it, to the table, the CSV and the page alike.
//
// An unknown is NaN, never zero.
package summary

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// A Row sums up one point of one run.
type Row struct {
	samples.Point
	Rates []float64 // in the order taken
	Rate  Estimate

	Ratio   Estimate // shared / private
	Control *Row
	// Scaling is over the same series at Base threads, its fewest. Speedup is its median if that is one thread.
	Scaling Estimate
	Base    int
	Speedup float64
	// Relative is over the same point of the implementation Reference.
	Relative  Estimate
	Reference string
	// Gauged is each sample's rate over that of an empty call in the same sitting, or nil.
	Gauged []float64

	Trace   *samples.TraceResult
	Metrics map[string]float64 // medians
	Doubts  []Doubt

	measured                  *samples.Measured
	precision                 float64 // that was asked for, as in 0.02
	disturbed                 int
	native, pinned, openEnded bool
	inKernel                  bool // where a thread that sleeps is woken by the kernel, not by Go
}

// Metric returns the median of a further metric.
func (r *Row) Metric(unit string) float64 {
	if v, ok := r.Metrics[unit]; ok {
		return v
	}
	return math.NaN()
}

var pairedUnits = []string{samples.OverPrivate, samples.OverFewest, samples.OverReference, samples.OverGauge}

// Rows sums up a run. Series keep the order of the run's plan, or else of the file.
func Rows(run *samples.Run) []*Row {
	rows := make([]*Row, len(run.Points))
	byPoint := map[samples.Point]*Row{}
	fewest := map[samples.Series]*Row{}
	for i, m := range run.Points {
		r := newRow(run, m)
		rows[i], byPoint[r.Point] = r, r
		if base := fewest[r.Series]; r.Instances == samples.Shared && (base == nil || r.Threads < base.Threads) {
			fewest[r.Series] = r
		}
	}
	planned, _ := text.ParseList(run.Setting("thread-counts")) // none in what go test prints
	for _, r := range rows {
		if base := fewest[r.Series]; base != nil {
			r.setScaling(base, len(planned) > 0 && planned[0] == base.Threads)
		}
		control := r.Point
		control.Instances = samples.Private
		if control != r.Point && byPoint[control] != nil {
			r.setControl(byPoint[control])
		}
		reference := r.Point
		reference.Impl = run.References[r.Workload]
		if reference != r.Point && byPoint[reference] != nil {
			r.Reference = reference.Impl
			r.Relative = r.over(byPoint[reference], samples.OverReference)
		}
		r.Doubts = r.doubts(len(planned) == 1 && reference.Impl == "")
	}
	sortRows(run, rows)
	return rows
}

func newRow(run *samples.Run, m *samples.Measured) *Row {
	r := &Row{
		Point: m.Point, Rates: m.Rates, Gauged: m.Metrics[samples.OverGauge],
		Ratio: unknown, Scaling: unknown, Relative: unknown, Speedup: math.NaN(),
		Metrics:   map[string]float64{},
		measured:  m,
		native:    run.Native,
		pinned:    run.Setting("scheduler") != samples.GoScheduler,
		openEnded: run.Setting("precision") != "",
	}
	_, r.inKernel = run.Reasons[m.Workload]
	percent, _ := strconv.ParseFloat(strings.TrimSuffix(run.Setting("precision"), "%"), 64) // 0 if none was
	r.precision = percent / 100
	r.Rate = r.estimator()(m.Rates)
	for unit, column := range m.Metrics {
		if !slices.Contains(pairedUnits, unit) {
			r.Metrics[unit] = Median(column)
		}
	}
	for _, flag := range m.Metrics[samples.Disturbed] {
		if flag > 0 {
			r.disturbed++
		}
	}
	if t, ok := run.Traces[m.Point]; ok {
		r.Trace = &t
	}
	return r
}

func (r *Row) estimator() estimator {
	if r.openEnded {
		return openEnded
	}
	return fixed
}

// over returns the row's ratio to another: from the samples that were paired with it, if any were.
func (r *Row) over(other *Row, unit string) Estimate {
	switch ratios := r.measured.Metrics[unit]; {
	case ratios == nil:
		return r.Rate.over(other.Rate)
	case r.openEnded:
		return openEnded(ratios)
	default:
		return paired(ratios)
	}
}

// setScaling is told whether base is the point that the samples were paired with, which may have failed.
func (r *Row) setScaling(base *Row, satWith bool) {
	r.Base = base.Threads
	switch {
	case r == base:
		r.Scaling = Estimate{Median: 1, Low: math.NaN(), High: math.NaN()}
	case satWith:
		r.Scaling = r.over(base, samples.OverFewest)
	default:
		r.Scaling = r.Rate.over(base.Rate)
	}
	if r.Base == 1 {
		r.Speedup = r.Scaling.Median
	}
}

func (r *Row) setControl(private *Row) {
	r.Control = private
	if r.measured.Metrics[samples.OverPrivate] != nil {
		r.Ratio = r.over(private, samples.OverPrivate)
		return
	}
	// Each sample was taken whole, straight before or after its control's.
	ratios := make([]float64, min(len(r.Rates), len(private.Rates)))
	for i := range ratios {
		ratios[i] = r.Rates[i] / private.Rates[i]
	}
	r.Ratio = r.estimator()(ratios)
}

// within reports whether the row is known to a precision, such as 0.02: each of
// its ratios, or its rate if it is alone, with nothing to be compared with.
func (r *Row) within(precision float64, alone bool) bool {
	estimates := []Estimate{r.Ratio, r.Relative}
	if r.Threads > r.Base {
		estimates = append(estimates, r.Scaling)
	}
	estimates = slices.DeleteFunc(estimates, func(e Estimate) bool { return math.IsNaN(e.Median) })
	if len(estimates) == 0 && alone {
		estimates = append(estimates, r.Rate)
	}
	for _, e := range estimates {
		if narrow := e.Spread() <= precision; !narrow {
			return false
		}
	}
	return true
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
