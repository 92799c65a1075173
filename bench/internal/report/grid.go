package report

import (
	"fmt"
	"hash/fnv"
	"math"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// A grid has a row for each workload and a column for each implementation.
type grid struct {
	Impls []string
	Rows  []gridRow
	Key   string // what the numbers are
	More  int    // implementations that there is no room for
}

type gridRow struct {
	Name, Place, Anchor string
	Cells               []cell
}

// A cell is empty where nothing was measured.
type cell struct {
	Verdict, Number string
	Relative        string // to the reference
	Class           string // for the style sheet
	Title, Anchor   string
	kind            string // of number
	threads         int
}

var shortVerdicts = map[summary.Verdict]struct{ word, class string }{
	summary.DoesScale:    {"scales", "yes"},
	summary.ScalesInPart: {"in part", "part"},
	summary.ControlToo:   {"poorly", "part"},
	summary.DoesNotScale: {"no", "no"},
	summary.Inconclusive: {"inconclusive", "unknown"},
}

// anchor names a place on the page. It stays the same when others are left out.
func anchor(one *series) string {
	return anchorFor(one.Workload, one.Impl, one.Inside, fmt.Sprint(one.run))
}

func anchorFor(names ...string) string {
	h := fnv.New32a()
	fmt.Fprint(h, strings.Join(names, "\n"))
	return fmt.Sprintf("%.40s-%08x", unsafeInName.ReplaceAllString(strings.Join(first(names, 2), "-"), "-"), h.Sum32())
}

func (r *Report) cell(s *section, one *series) cell {
	row := one.judged()
	short := shortVerdicts[row.Judge().Verdict]
	c := cell{Verdict: short.word, Class: short.class, Anchor: anchor(one), threads: row.Threads}
	if sentences := r.describe(s, one); len(sentences) > 0 {
		c.Title = sentences[0]
	}
	switch {
	case !math.IsNaN(row.Ratio.Median):
		c.Number, c.kind = ratioText(row.Ratio.Median), "shared/private (1 means that sharing costs nothing)"
	case row.Threads > row.Base:
		c.Number, c.kind = ratioText(row.Scaling.Median)+"×", "the speedup over "+baseText(row)
	default:
		c.Number, c.kind = text.SI(row.Rate.Median), "calls/s"
	}
	if !math.IsNaN(row.Relative.Median) {
		c.Relative = text.Digits(row.Relative.Median) + "× " + r.label(row.Reference)
	} else if one.Impl == s.reference() {
		c.Relative = "reference"
	}
	return c
}

// grids puts workloads together if they have a spec, or else their implementations, in common.
// It returns how many workloads there was no room for.
func (r *Report) grids(maxRows, maxColumns int) (grids []grid, more int) {
	var keys []string
	groups := map[string][]*section{}
	for _, s := range r.sections {
		switch {
		case len(s.contenders()) == 0 || s.reason != nil && s.class(s.contenders()[0].judged()) != "":
			continue
		case maxRows <= 0:
			more++
			continue
		}
		key := strings.Join(slices.Sorted(slices.Values(s.impls())), "\n")
		if s.verdict != nil {
			key = "\n" + s.verdict.Spec
		} else if impls := s.impls(); len(impls) == 1 && (impls[0] == s.name || strings.HasSuffix(s.name, "."+impls[0])) {
			key = "" // a benchmark on its own
		}
		if groups[key] == nil {
			keys = append(keys, key)
			maxRows -= 2 // for the heading, and the gap
		}
		groups[key] = append(groups[key], s)
		maxRows -= len(r.runs)
	}
	for _, key := range keys {
		grids = append(grids, r.grid(groups[key], key == "", maxColumns))
	}
	for i := len(grids) - 1; i > 0; i-- {
		if grids[i].Key == grids[i-1].Key {
			grids[i].Key = ""
		}
	}
	return grids, more
}

func (r *Report) grid(sections []*section, alone bool, maxColumns int) (g grid) {
	column := func(one *series) string {
		if alone {
			return ""
		}
		return one.Impl
	}
	var impls []string
	seen := map[string]bool{}
	for _, s := range sections {
		for _, one := range s.contenders() {
			if !seen[column(one)] {
				seen[column(one)] = true
				impls = append(impls, column(one))
			}
		}
	}
	g.More, impls = max(len(impls)-maxColumns, 0), first(impls, maxColumns)
	for _, impl := range impls {
		g.Impls = append(g.Impls, r.label(impl))
	}
	for _, s := range sections {
		share, name := s.typicalShare(), r.label(s.name)
		if share != "" {
			name += ", " + share + "% inside"
		}
		for run := range r.runs {
			row := gridRow{Name: r.inRun(run, name), Place: s.place(), Anchor: anchorFor(s.name), Cells: make([]cell, len(impls))}
			for _, one := range s.contenders() {
				if i := slices.Index(impls, column(one)); i >= 0 && one.run == run && one.Inside == share {
					row.Cells[i] = r.cell(s, one)
				}
			}
			if slices.ContainsFunc(row.Cells, func(c cell) bool { return c.Number != "" }) {
				g.Rows = append(g.Rows, row)
			}
		}
	}
	g.Key = g.key()
	return g
}

func (g grid) key() string {
	var kinds []string
	var threads []int
	question := "Each number is "
	for _, row := range g.Rows {
		for _, c := range row.Cells {
			if c.Number != "" && !slices.Contains(kinds, c.kind) {
				kinds = append(kinds, c.kind)
			}
			if c.Number != "" && !slices.Contains(threads, c.threads) {
				threads = append(threads, c.threads)
			}
			if c.Verdict != "" {
				question = "Does it scale? Each number is "
			}
		}
	}
	at := "each curve's most threads"
	if len(threads) == 1 {
		at = text.Plural(threads[0], "thread")
	}
	return question + strings.Join(kinds, ", or ") + ", at " + at + "."
}
