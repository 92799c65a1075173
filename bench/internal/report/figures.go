package report

import (
	"cmp"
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
	maxDrawn  = 128 // workloads, or heat maps
	maxPanels = 12
)

// A drawing is a figure with its place in the report.
type drawing struct {
	figure.Figure
	name, caption string
	section       *section   // nil if it is about more than one
	about         []*section // in that case
	svg           []byte
}

var unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// A gallery gives each drawing a name of its own.
type gallery struct {
	*Report
	list  []*drawing
	taken map[string]bool
}

func (g *gallery) add(d drawing, topic, kind string, panels []figure.Panel) {
	if len(panels) == 0 {
		return
	}
	stem := fmt.Sprintf("%.80s-%s", unsafeInName.ReplaceAllString(topic, "-"), kind)
	stem = cmp.Or(strings.Trim(stem, "-"), "figure")
	d.name = stem
	for n := 2; g.taken[strings.ToLower(d.name)]; n++ { // some file systems ignore case
		d.name = fmt.Sprint(stem, "-", n)
	}
	g.taken[strings.ToLower(d.name)] = true
	d.Figure = figure.Figure{Panels: first(panels, maxPanels), Width: g.Width, Height: g.Height}
	if d.HasIntervals() {
		d.caption += " Whiskers are 95% intervals."
	}
	if len(panels) > maxPanels {
		d.caption += fmt.Sprintf(" These are the first %d of %d panels.", maxPanels, len(panels))
	}
	g.list = append(g.list, &d)
}

func (r *Report) drawings() []*drawing {
	g := &gallery{Report: r, taken: map[string]bool{}}
	sections := first(r.sections, maxDrawn)
	g.addComparisons(sections)
	g.addOverviews()
	for _, s := range sections {
		g.addSection(s)
	}
	for i, run := range r.runs {
		for _, grid := range first(run.Grids, maxDrawn) {
			title := r.inRun(i, grid.Title)
			g.add(drawing{caption: title + "."}, grid.Name, "", []figure.Panel{&figure.Heat{Title: title, Unit: grid.Unit, Labels: grid.Labels, Cells: grid.Cells}})
		}
	}
	return g.list
}

// addComparisons adds the figures that have a panel for each of several workloads.
func (g *gallery) addComparisons(sections []*section) {
	for _, group := range bySpec(sections) {
		spec := group[0].verdict.Spec
		caption := "Throughput inside and outside the region where the calls of " + g.label(spec) + " commute."
		g.add(drawing{about: group, caption: caption}, spec, "inside-outside", g.sideBySide(group))
	}
	if len(g.Workloads) > 1 {
		g.add(drawing{about: sections, caption: "Throughput of the chosen workloads."}, "", "side-by-side", g.sideBySide(sections))
	}
	for _, group := range byFamily(sections) {
		g.add(drawing{about: group, caption: "Throughput, with a panel for each value of the parameter."}, strings.TrimSuffix(family(group[0]), "="), "panels", g.sideBySide(group))
	}
}

func (g *gallery) addSection(s *section) {
	add := func(kind, caption string, panels []figure.Panel) {
		g.add(drawing{section: s, caption: caption}, s.name, kind, panels)
	}
	perCore, overReference := perCore, overReference
	if slices.ContainsFunc(g.runs, func(run *samples.Run) bool { return run.Setting("smt-siblings") == "used" }) {
		perCore.label = "calls/s per hardware thread"
	}
	overReference.guide = g.label(s.reference())
	overReference.label = "times " + overReference.guide
	curves := onlyCount(s.measured()) == 0
	total := "Calls a second, by all threads together."
	if curves {
		total += " The ideal is the best curve's first point, multiplied."
	}
	if slices.Contains(s.impls(), samples.Noop) {
		total += " The empty call does nothing, so it shows the most that the harness can drive."
	}
	add("throughput", total, g.againstThreads(s, throughput))
	add("shared-private", "Throughput on one shared instance over that on an instance for each thread: the cost of sharing alone.", g.againstThreads(s, sharedOverPrivate))
	if curves {
		add("speedup", "Throughput over that of the fewest threads.", g.againstThreads(s, speedup))
	}
	add("per-core", "Throughput over the number of threads, which perfect scaling keeps the same.", g.againstThreads(s, perCore))
	add("reference", "Throughput over that of the reference implementation on as many threads.", g.againstThreads(s, overReference))
	add("inside-share", "What leaving the region costs, by the share of each thread's calls that the machine was built for.", g.againstShare(s))
	add("contention", "Conflicting cache lines beside what sharing costs. ≥ marks an incomplete trace.", g.contention(s))
	add("counters", "Events per call.", g.counters(s))
	add("usl", "Measured points, and the Universal Scalability Law fitted to them.", g.fits(s))
}

// family is the same for workloads that differ only in a last parameter, as Get/hit=50 and Get/hit=99 do.
func family(s *section) string {
	if at := lastParameter.FindStringIndex(s.name); at != nil {
		return s.name[:at[1]]
	}
	return ""
}

var lastParameter = regexp.MustCompile(`^(.*/)?[^/]*=`)

func byFamily(sections []*section) (groups [][]*section) {
	members := map[string][]*section{}
	for _, s := range sections {
		members[family(s)] = append(members[family(s)], s)
	}
	for _, s := range sections {
		if group := members[family(s)]; family(s) != "" && len(group) > 1 && group[0] == s {
			groups = append(groups, group)
		}
	}
	return groups
}

// bySpec returns the workloads of each spec that has some inside and some outside, inside first.
func bySpec(sections []*section) (groups [][]*section) {
	done := map[string]bool{}
	for _, leader := range sections {
		if leader.verdict == nil || done[leader.verdict.Spec] {
			continue
		}
		done[leader.verdict.Spec] = true
		var inside, outside []*section
		for _, s := range sections {
			switch {
			case s.verdict == nil || s.verdict.Spec != leader.verdict.Spec:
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

func (r *Report) subject(s *section, share string) subject {
	return subject{title: r.title(s, share), series: s.drawn(share)}
}

func (r *Report) sideBySide(sections []*section) []figure.Panel {
	var subjects []subject
	for _, s := range sections {
		subjects = append(subjects, r.subject(s, s.typicalShare()))
	}
	return r.panels(throughput, subjects...)
}

func (r *Report) againstThreads(s *section, q quantity) []figure.Panel {
	var subjects []subject
	for _, share := range s.shares() {
		subjects = append(subjects, r.subject(s, share))
	}
	return r.panels(q, subjects...)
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
	lines := &figure.Bars{Title: title, X: "conflicting cache lines", Whole: true}
	cost := &figure.Bars{Title: title, X: sharedOverPrivate.label, Guide: 1, Beside: true}
	for _, share := range s.shares() {
		for _, one := range s.drawn(share) {
			row := one.at(threads)
			if row == nil {
				continue
			}
			count := figure.Bar{Label: r.name(one), Style: r.styles[one.Impl], Value: math.NaN(), Note: conflictsText(row.Trace)}
			if t := row.Trace; t != nil && t.Counted() {
				count.Value = float64(t.Lines)
			}
			ratio := bar(count.Label, count.Style, row.Ratio, ratioText)
			if slices.Contains(row.Doubts, summary.Disagrees) {
				ratio.Note += " (yet no conflict)"
			}
			lines.Bars, cost.Bars = append(lines.Bars, count), append(cost.Bars, ratio)
		}
	}
	return []figure.Panel{lines, cost}
}

func (r *Report) counters(s *section) (panels []figure.Panel) {
	for _, unit := range counterUnits(s) {
		panels = append(panels, r.panels(metric(unit, unit, 1), r.subject(s, s.shares()[0]))...)
	}
	return panels
}

func (r *Report) fits(s *section) []figure.Panel {
	var panels []*figure.Lines
	for _, share := range s.shares() {
		list := slices.DeleteFunc(s.drawn(share), func(one *series) bool { return len(one.rows) < summary.MinFitPoints })
		p := r.panel(r.title(s, share), list, quantity{label: throughput.label, of: throughput.of, wide: true})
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
