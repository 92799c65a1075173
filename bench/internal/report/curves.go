package report

import (
	"cmp"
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
	// ideal gives the value at n threads, from a curve's first point.
	ideal func(first *summary.Row, n float64) float64
	// guide is what the legend calls that line, if not "ideal".
	guide string
	// Only these may get a log axis unasked.
	wide bool
	text func(float64) string
}

func scaled(e summary.Estimate, by float64) summary.Estimate {
	return summary.Estimate{Median: e.Median * by, Low: e.Low * by, High: e.High * by}
}

func ratePerThread(r *summary.Row) summary.Estimate { return scaled(r.Rate, 1/float64(r.Threads)) }

var (
	throughput = quantity{
		label: "calls per second", wide: true, text: text.SI,
		of:    func(r *summary.Row) summary.Estimate { return r.Rate },
		ideal: func(first *summary.Row, n float64) float64 { return ratePerThread(first).Median * n },
	}
	perCore = quantity{
		label: "calls per second per core", wide: true, text: text.SI,
		of:    ratePerThread,
		ideal: func(first *summary.Row, _ float64) float64 { return ratePerThread(first).Median },
	}
	speedup = quantity{
		label: "speedup", text: ratioText,
		of:    func(r *summary.Row) summary.Estimate { return r.Scaling },
		ideal: func(first *summary.Row, n float64) float64 { return n / float64(first.Threads) },
	}
	sharedOverPrivate = quantity{
		label: "shared / private", text: ratioText,
		of:    func(r *summary.Row) summary.Estimate { return r.Ratio },
		ideal: func(*summary.Row, float64) float64 { return 1 },
	}
	overReference = quantity{
		label: "times the reference", wide: true, text: ratioText,
		of:    func(r *summary.Row) summary.Estimate { return r.Relative },
		ideal: func(*summary.Row, float64) float64 { return 1 },
	}
)

func metric(label, unit string, by float64) quantity {
	return quantity{label: label, text: text.Digits, of: func(r *summary.Row) summary.Estimate {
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

// typicalShare returns the middle one of the shares, which stands for the section where there is room for only one.
func (s *section) typicalShare() string {
	shares := s.shares()
	return shares[(len(shares)-1)/2]
}

// drawn returns the series of one panel.
func (s *section) drawn(share string) []*series {
	impls := first(s.impls(), maxCurves)
	return slices.DeleteFunc(s.measured(), func(one *series) bool { return one.Inside != share || !slices.Contains(impls, one.Impl) })
}

func (r *Report) curve(one *series) figure.Curve {
	c := figure.Curve{Label: r.label(one.Impl), Style: r.styles[one.Impl], Run: r.runLabel(one.run), Overlay: one.run}
	if one.Impl == samples.Noop && r.labels[one.Impl] == "" {
		c.Label += " (empty call)"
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
	if !q.wide && r.YScale == figure.Auto {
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
		p.Curves = append(p.Curves, figure.Curve{Label: cmp.Or(q.guide, "ideal"), Style: figure.Guide, Model: true,
			Points: model(rows, func(n float64) float64 { return q.ideal(rows[0], n) })})
	}
	p.Marks = r.marks(list)
	return p
}

// A subject is what one panel shows.
type subject struct {
	title  string
	series []*series
}

// onlyCount returns the thread count of all the series, or 0 if there are several.
func onlyCount(list []*series) (threads int) {
	for _, one := range list {
		if len(one.rows) > 1 || threads != 0 && one.last().Threads != threads {
			return 0
		}
		threads = one.last().Threads
	}
	return threads
}

// panels draws q for each subject on one scale: as curves, or as bars if no subject has two thread counts.
func (r *Report) panels(q quantity, subjects ...subject) []figure.Panel {
	if slices.ContainsFunc(subjects, func(s subject) bool { return len(s.series) > 0 && onlyCount(s.series) == 0 }) {
		var lines []*figure.Lines
		for _, s := range subjects {
			lines = append(lines, r.panel(s.title, s.series, q))
		}
		return together(lines...)
	}
	var bars []*figure.Bars
	for _, s := range subjects {
		p := &figure.Bars{Title: s.title, X: q.label + " on " + text.Plural(onlyCount(s.series), "thread")}
		for _, one := range s.series {
			if e := q.of(one.last()); !math.IsNaN(e.Median) {
				p.Bars = append(p.Bars, bar(r.inRun(one.run, r.curve(one).Label), r.styles[one.Impl], e, q.text))
			}
		}
		if len(p.Bars) > 0 {
			bars = append(bars, p)
		}
	}
	return onOneScale(bars)
}

func bar(label string, style figure.Style, e summary.Estimate, format func(float64) string) figure.Bar {
	return figure.Bar{Label: label, Style: style, Value: e.Median, Low: e.Low, High: e.High, Note: number(e.Median, format)}
}

func onOneScale(bars []*figure.Bars) (panels []figure.Panel) {
	for _, p := range bars {
		p.Peers = bars
		panels = append(panels, p)
	}
	return panels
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
