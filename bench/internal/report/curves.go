package report

import (
	"math"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/figure"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

const (
	maxCurves  = 2 * figure.Colours // implementations in a panel
	modelSteps = 64
)

// A quantity is what a panel plots against threads.
type quantity struct {
	label string
	of    func(*summary.Row) summary.Estimate
	// ideal gives the value at n threads, from the rate of one. Only rates may get a log axis unasked.
	ideal func(one, n float64) float64
	rate  bool
}

func scaled(e summary.Estimate, by float64) summary.Estimate {
	return summary.Estimate{Median: e.Median * by, Low: e.Low * by, High: e.High * by}
}

var (
	throughput = quantity{"calls per second", func(r *summary.Row) summary.Estimate { return r.Rate },
		func(one, n float64) float64 { return one * n }, true}
	perCore = quantity{"calls per second per core", func(r *summary.Row) summary.Estimate { return scaled(r.Rate, 1/float64(r.Threads)) },
		func(one, _ float64) float64 { return one }, true}
	sharedOverPrivate = quantity{"shared / private", func(r *summary.Row) summary.Estimate { return r.Ratio },
		func(_, _ float64) float64 { return 1 }, false}
)

func metric(label, unit string, by float64) quantity {
	return quantity{label: label, of: func(r *summary.Row) summary.Estimate {
		return summary.Estimate{Median: r.Metric(unit) * by, Low: math.NaN(), High: math.NaN()}
	}}
}

// shares returns the values of inside= in a section, or one empty string.
func (s *section) shares() (list []string) {
	for _, one := range s.series {
		list = append(list, one.Inside)
	}
	slices.SortFunc(list, func(a, b string) int { return samples.Series{Inside: a}.Share() - samples.Series{Inside: b}.Share() })
	return slices.Compact(list)
}

// drawn returns the series of one panel.
func (s *section) drawn(share string) []*series {
	impls := s.impls()
	impls = impls[:min(len(impls), maxCurves)]
	return slices.DeleteFunc(s.measured(), func(one *series) bool { return one.Inside != share || !slices.Contains(impls, one.Impl) })
}

func (r *Report) curve(one *series) figure.Curve {
	c := figure.Curve{Label: r.label(one.Impl), Style: r.styles[one.Impl], Run: r.runLabel(one.run), Overlay: one.run}
	if one.Impl == samples.Noop && r.Labels[one.Impl] == "" {
		c.Label += " (floor)"
	}
	return c
}

func extend(c *figure.Curve, x float64, e summary.Estimate) {
	if !math.IsNaN(e.Median) {
		c.Points = append(c.Points, figure.Point{X: x, Y: e.Median, Low: e.Low, High: e.High})
	}
}

// model samples f across the measured range of one series, and no further.
func model(rows []*summary.Row, f func(n float64) float64) (points []figure.Point) {
	low, high := float64(rows[0].Threads), float64(rows[len(rows)-1].Threads)
	for i := 0; i <= modelSteps && (i == 0 || low < high); i++ {
		n := low * math.Pow(high/low, float64(i)/modelSteps)
		points = append(points, figure.Point{X: n, Y: f(n), Low: math.NaN(), High: math.NaN()})
	}
	return points
}

// panel plots q against threads. It has no curves if q is known nowhere.
func (r *Report) panel(title string, list []*series, q quantity) *figure.Lines {
	p := &figure.Lines{Title: title, X: "threads", Y: q.label, XScale: r.XScale, YScale: r.YScale}
	if !q.rate && r.YScale == figure.Auto {
		p.YScale = figure.Linear
	}
	var best *series
	for _, one := range list {
		c := r.curve(one)
		for _, row := range one.rows {
			extend(&c, float64(row.Threads), q.of(row))
		}
		if len(c.Points) == 0 {
			continue
		}
		p.Curves = append(p.Curves, c)
		if one.Impl != samples.Noop && len(one.rows) > 1 && (best == nil || one.last().Rate.Median > best.last().Rate.Median) {
			best = one
		}
	}
	if best != nil && q.ideal != nil {
		rows := slices.DeleteFunc(slices.Clone(best.rows), func(row *summary.Row) bool { return math.IsNaN(q.of(row).Median) })
		one := rows[0].Rate.Median / float64(rows[0].Threads)
		p.Curves = append(p.Curves, figure.Curve{Label: "ideal", Style: figure.Guide, Model: true,
			Points: model(rows, func(n float64) float64 { return q.ideal(one, n) })})
	}
	p.Marks = r.marks(list)
	return p
}

// marks returns the boundaries, unless the runs disagree on them or some do not know.
func (r *Report) marks(list []*series) (marks []figure.Mark) {
	for _, kind := range [][2]string{{"socket-boundaries", "socket"}, {"smt-boundary", "SMT"}} {
		for _, one := range list {
			if r.runs[one.run].Setting(kind[0]) != r.runs[list[0].run].Setting(kind[0]) {
				return nil
			}
		}
		if len(list) > 0 {
			counts, _ := text.ParseList(r.runs[list[0].run].Setting(kind[0])) // there may be none
			for _, n := range counts {
				marks = append(marks, figure.Mark{X: float64(n), Label: kind[1]})
			}
		}
	}
	return marks
}

// together gives panels one Y axis, and leaves out the empty ones.
func together(panels ...*figure.Lines) []figure.Panel {
	panels = slices.DeleteFunc(panels, func(p *figure.Lines) bool { return len(p.Curves) == 0 })
	for _, p := range panels {
		p.Peers = panels
	}
	return apart(panels...)
}

// apart lets each panel have a Y axis of its own.
func apart(panels ...*figure.Lines) (list []figure.Panel) {
	for _, p := range panels {
		if len(p.Curves) > 0 {
			list = append(list, p)
		}
	}
	return list
}
