package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/figure"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

const (
	maxDrawn  = 48 // workloads, or heat maps
	maxPanels = 12
)

// A drawing is a figure with its place in the report.
type drawing struct {
	figure.Figure
	name, caption string
	section       *section // nil if it is about more than one
	svg           []byte
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

func (r *Report) drawings() (list []*drawing) {
	taken := map[string]bool{}
	add := func(s *section, subject, kind, caption string, panels []figure.Panel) {
		if len(panels) == 0 {
			return
		}
		stem := fmt.Sprintf("%.80s-%s", unsafeInName.ReplaceAllString(subject, "-"), kind)
		name := strings.Trim(stem, "-")
		for n := 2; taken[strings.ToLower(name)]; n++ { // some file systems ignore case
			name = strings.Trim(fmt.Sprint(stem, "-", n), "-")
		}
		taken[strings.ToLower(name)] = true
		list = append(list, &drawing{Figure: figure.Figure{Panels: panels[:min(len(panels), maxPanels)], Width: r.Width, Height: r.Height}, name: name, caption: caption, section: s})
	}
	perCore := perCore
	if slices.ContainsFunc(r.runs, func(run *samples.Run) bool { return run.Setting("smt-siblings") == "used" }) {
		perCore.label = "calls/s per hardware thread"
	}
	sections := r.sections[:min(len(r.sections), maxDrawn)]
	for _, group := range bySpec(sections) {
		add(nil, group[0].verdict.Spec, "inside-outside", "Throughput inside and outside the commutative region of "+r.label(group[0].verdict.Spec)+".", r.sideBySide(group))
	}
	if len(r.Workloads) > 1 {
		add(nil, "", "side-by-side", "Throughput of the chosen workloads.", r.sideBySide(sections))
	}
	for _, s := range sections {
		add(s, s.name, "throughput", "Total throughput: medians with 95% intervals. The ideal is the best curve's first point, multiplied.", r.againstThreads(s, throughput))
		add(s, s.name, "per-core", "Throughput over the number of threads. Perfect scaling is flat.", r.againstThreads(s, perCore))
		add(s, s.name, "shared-private", "Throughput on one instance over that on an instance each: the cost of sharing alone.", r.againstThreads(s, sharedOverPrivate))
		add(s, s.name, "inside-share", "What leaving the region costs, by the share of each thread's calls that the machine was built for.", r.againstShare(s))
		add(s, s.name, "contention", "Conflicting cache lines beside what sharing costs. ≥ marks an incomplete trace.", r.contention(s))
		add(s, s.name, "counters", "Events per call.", r.counters(s))
		add(s, s.name, "usl", "Measured points, and the Universal Scalability Law fitted to them.", r.fits(s))
	}
	for i, run := range r.runs {
		for _, g := range run.Grids[:min(len(run.Grids), maxDrawn)] {
			title := r.inRun(i, g.Title)
			add(nil, g.Name, "", title+".", []figure.Panel{&figure.Heat{Title: title, Unit: g.Unit, Labels: g.Labels, Cells: g.Cells}})
		}
	}
	return list
}

// bySpec returns the workloads of each spec that has some inside and some outside, inside first.
func bySpec(sections []*section) (groups [][]*section) {
	done := map[string]bool{}
	for _, first := range sections {
		if first.verdict == nil || done[first.verdict.Spec] {
			continue
		}
		done[first.verdict.Spec] = true
		var inside, outside []*section
		for _, s := range sections {
			switch {
			case s.verdict == nil || s.verdict.Spec != first.verdict.Spec:
			case s.verdict.Claim == samples.Inside:
				inside = append(inside, s)
			default:
				outside = append(outside, s)
			}
		}
		if len(inside) > 0 && len(outside) > 0 {
			groups = append(groups, append(inside, outside...))
		}
	}
	return groups
}

func (r *Report) title(s *section, share string) string {
	title := r.label(s.name)
	if share != "" {
		title += ", " + share + "% inside"
	}
	if s.place() != "" {
		title += "\n" + s.place()
	}
	return title
}

func (r *Report) sideBySide(sections []*section) []figure.Panel {
	var panels []*figure.Lines
	for _, s := range sections {
		shares := s.shares()
		middle := shares[(len(shares)-1)/2]
		panels = append(panels, r.panel(r.title(s, middle), s.drawn(middle), throughput))
	}
	return together(panels...)
}

func (r *Report) againstThreads(s *section, q quantity) []figure.Panel {
	var panels []*figure.Lines
	for _, share := range s.shares() {
		panels = append(panels, r.panel(r.title(s, share), s.drawn(share), q))
	}
	return together(panels...)
}

// mostThreads returns the highest thread count at which some row is of use.
func mostThreads(list []*series, useful func(*summary.Row) bool) (most int) {
	for _, one := range list {
		for _, row := range one.rows {
			if useful(row) {
				most = max(most, row.Threads)
			}
		}
	}
	return most
}

func (s *series) at(threads int) *summary.Row {
	if i := slices.IndexFunc(s.rows, func(row *summary.Row) bool { return row.Threads == threads }); i >= 0 {
		return s.rows[i]
	}
	return nil
}

func (r *Report) againstShare(s *section) []figure.Panel {
	var panels []*figure.Lines
	for _, q := range []quantity{throughput, metric("time to switch mode (ms)", samples.SwitchTime, 1e3)} {
		threads := mostThreads(s.series, func(row *summary.Row) bool { return row.Inside != "" })
		p := &figure.Lines{Title: r.label(s.name) + ", " + text.Plural(threads, "thread"), X: "calls inside the region (%)", Y: q.label, XScale: figure.Linear, YScale: r.YScale}
		for _, share := range s.shares() {
			for _, one := range s.drawn(share) {
				c, row := r.curve(one), one.at(threads)
				if row == nil || share == "" || math.IsNaN(q.of(row).Median) {
					continue
				}
				i := slices.IndexFunc(p.Curves, func(other figure.Curve) bool { return other.Label == c.Label && other.Overlay == c.Overlay })
				if i < 0 {
					i, p.Curves = len(p.Curves), append(p.Curves, c)
				}
				extend(&p.Curves[i], float64(one.Share()), q.of(row))
			}
		}
		panels = append(panels, p)
	}
	return apart(panels...)
}

func (r *Report) contention(s *section) []figure.Panel {
	threads := mostThreads(s.series, func(row *summary.Row) bool { return row.Trace != nil })
	if threads == 0 {
		return nil
	}
	title := r.label(s.name) + ", " + text.Plural(threads, "thread")
	lines, cost := &figure.Bars{Title: title, X: "conflicting cache lines", Whole: true}, &figure.Bars{Title: title, X: sharedOverPrivate.label}
	for _, share := range s.shares() {
		for _, one := range s.drawn(share) {
			row := one.at(threads)
			if row == nil {
				continue
			}
			bar := figure.Bar{Label: r.name(one), Style: r.styles[one.Impl], Value: math.NaN(), Note: conflictsText(row.Trace)}
			if t := row.Trace; t != nil && t.Counted() {
				bar.Value = float64(t.Lines)
			}
			lines.Bars = append(lines.Bars, bar)
			if bar.Value, bar.Note = row.Ratio.Median, number(row.Ratio.Median, ratioText); slices.Contains(row.Doubts, summary.Disagrees) {
				bar.Note += " (disagrees)"
			}
			cost.Bars = append(cost.Bars, bar)
		}
	}
	return []figure.Panel{lines, cost}
}

func (r *Report) counters(s *section) []figure.Panel {
	var panels []*figure.Lines
	share := s.shares()[0]
	for _, unit := range counterUnits(s) {
		panels = append(panels, r.panel(r.title(s, share), s.drawn(share), metric(unit, unit, 1)))
	}
	return apart(panels...)
}

func (r *Report) fits(s *section) []figure.Panel {
	var panels []*figure.Lines
	for _, share := range s.shares() {
		list := slices.DeleteFunc(s.drawn(share), func(one *series) bool { return len(one.rows) < summary.MinFitPoints })
		p := r.panel(r.title(s, share), list, quantity{label: throughput.label, of: throughput.of, rate: true})
		for i, one := range list {
			p.Curves[i].Scatter = true
			if u, ok := summary.Fit(one.rows); ok {
				c := r.curve(one)
				c.Model, c.Points = true, model(one.rows, u.At)
				p.Curves = append(p.Curves, c)
			}
		}
		panels = append(panels, p)
	}
	return together(panels...)
}
