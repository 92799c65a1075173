package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/figure"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// A class sets what a system-call case does beside what POSIX allows it to do.
type class string

const (
	couldScale class = "could scale and does not"
	forbidden  class = "the interface forbids it"
	doesScale  class = "scales"
	undecided  class = "inconclusive"
)

var classes = []struct {
	class
	heading string
}{
	{couldScale, "Could scale and do not"},
	{forbidden, "The interface forbids it"},
	{doesScale, "Scale"},
	{undecided, "Inconclusive"},
}

const reasoned = "reasoned, not machine-checked"

// class is empty for a workload that says nothing of POSIX, and at one thread.
func (s *section) class(row *summary.Row) class {
	if s.reason == nil {
		return ""
	}
	switch j := row.Judge(); {
	case j.Verdict == summary.NotJudged:
		return ""
	case j.Verdict == summary.DoesScale:
		return doesScale
	case slices.Contains(j.Between, summary.DoesScale):
		return undecided
	case s.reason.Commutes:
		return couldScale
	}
	return forbidden
}

func (s *section) why() string {
	return fmt.Sprintf("It %s (%s): %s", s.place(), reasoned, text.Line(s.reason.Why))
}

// An entry is a series with its workload.
type entry struct {
	*section
	one *series
}

func (e entry) row() *summary.Row { return e.one.judged() }

// entries returns the series of the workloads that do, or do not, say what POSIX allows.
func (r *Report) entries(posix bool) (list []entry) {
	for _, s := range r.sections {
		for _, one := range s.contenders() {
			if (s.reason != nil) == posix {
				list = append(list, entry{section: s, one: one})
			}
		}
	}
	return list
}

// entryName leaves out an implementation that has no rival.
func (r *Report) entryName(e entry) string {
	if e.reason != nil && len(e.impls()) == 1 || e.one.Impl == e.name {
		return r.inRun(e.one.run, r.label(e.name))
	}
	return r.name(e.one) + " on " + r.label(e.name)
}

// efficiency is the lesser of shared/private and the share of the ideal speedup.
// A lock over the whole kernel slows the private control too, and shows only in the second.
func (e entry) efficiency() float64 {
	row := e.row()
	ofIdeal := row.Scaling.Median * float64(row.Base) / float64(row.Threads)
	switch {
	case math.IsNaN(row.Ratio.Median):
		return ofIdeal
	case math.IsNaN(ofIdeal) || !e.reason.Commutes: // its threads may have different roles, so that one alone is no base
		return row.Ratio.Median
	}
	return min(row.Ratio.Median, ofIdeal)
}

// A classList is the cases of one class, worst first.
type classList struct {
	Heading string
	Cases   []listedCase
	class   class
}

// Open says whether the page shows the list unasked.
func (l classList) Open() bool { return l.class == couldScale }

type listedCase struct {
	Name, Ratio, Speedup, Why, Anchor string
	controlToo                        bool
}

func (r *Report) classLists() (lists []classList) {
	entries := r.entries(true)
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.efficiency(), b.efficiency()) })
	for _, c := range classes {
		list := classList{Heading: c.heading, class: c.class}
		for _, e := range entries {
			if row := e.row(); e.class(row) == c.class {
				list.Cases = append(list.Cases, r.listed(e))
			}
		}
		if len(list.Cases) > 0 {
			lists = append(lists, list)
		}
	}
	return lists
}

func (r *Report) listed(e entry) listedCase {
	row := e.row()
	class := e.class(row)
	c := listedCase{
		Name:       r.entryName(e),
		Why:        text.Line(e.reason.Why),
		Anchor:     anchor(e.one),
		Ratio:      number(row.Ratio.Median, ratioText),
		Speedup:    number(row.Scaling.Median, ratioText),
		controlToo: row.Ratio.Median >= summary.Scaling && class == couldScale,
	}
	if class == doesScale && !e.reason.Commutes {
		c.Name += " (does not commute)" // so it will stop scaling on more threads
	}
	return c
}

// brief gives the number that put the case in its class.
func (c listedCase) brief() string {
	if c.controlToo {
		return fmt.Sprintf("%s (speedup %s)", c.Name, c.Speedup)
	}
	return c.Name + " " + c.Ratio
}

const (
	maxBars    = 160
	barsInHalf = 16 // more are drawn in two columns
)

var barStyles = map[string]figure.Style{
	string(doesScale): figure.Numbered(0), string(couldScale): figure.Numbered(1), string(forbidden): figure.Numbered(3), string(undecided): figure.Grey,
	string(summary.DoesNotScale): figure.Numbered(1), string(summary.ScalesInPart): figure.Numbered(3), string(summary.ControlToo): figure.Numbered(4),
}

// addOverviews adds a figure of every case's shared/private, sorted.
func (g *gallery) addOverviews() {
	const caption = "Throughput on one shared instance over that on an instance for each thread, worst first. At 1, sharing costs nothing."
	cases := g.overview(g.entries(true))
	g.add(drawing{caption: caption + " What POSIX allows is " + reasoned + "."}, "", overviewName, cases)
	topic := ""
	if len(cases) > 0 {
		topic = "implementations"
	}
	g.add(drawing{caption: caption}, topic, overviewName, g.overview(g.entries(false)))
}

const overviewName = "overview"

func (r *Report) overview(entries []entry) []figure.Panel {
	entries = slices.DeleteFunc(entries, func(e entry) bool {
		return math.IsNaN(e.row().Ratio.Median) || e.one.Inside != "" && e.one.Inside != e.typicalShare()
	})
	if !slices.ContainsFunc(entries, func(e entry) bool { return e.section != entries[0].section }) {
		return nil
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return cmp.Compare(a.row().Ratio.Median, b.row().Ratio.Median) })
	axis := sharedOverPrivate.label + " on " + text.Plural(entries[0].row().Threads, "thread")
	if slices.ContainsFunc(entries, func(e entry) bool { return e.row().Threads != entries[0].row().Threads }) {
		axis = sharedOverPrivate.label + " at the most threads"
	}
	if len(entries) > maxBars {
		axis += fmt.Sprintf(" (the worst %d of %d)", maxBars, len(entries))
	}
	if slices.ContainsFunc(entries, func(e entry) bool { return verdictOf(e.one) == summary.ControlToo }) {
		axis += " (* private is slow too)"
	}
	var bars []figure.Bar
	for _, e := range first(entries, maxBars) {
		bars = append(bars, r.overviewBar(e))
	}
	each := len(bars)
	if each > barsInHalf {
		each = (each + 1) / 2
	}
	var halves []*figure.Bars
	for half := range slices.Chunk(bars, each) {
		halves = append(halves, &figure.Bars{X: axis, Guide: 1, Bars: half})
	}
	return onOneScale(halves)
}

func (r *Report) overviewBar(e entry) figure.Bar {
	row := e.row()
	verdict := row.Judge().Verdict
	key := cmp.Or(string(e.class(row)), string(verdict))
	b := bar(r.entryName(e), barStyles[key], row.Ratio, ratioText)
	b.Key = key
	if verdict == summary.ControlToo { // or the long bar would belie its colour
		b.Note += "*"
	}
	return b
}
