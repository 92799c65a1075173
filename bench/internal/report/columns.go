package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

const none = "-"

// A table is text in columns.
type table struct {
	Header []string
	Left   []bool // for each column, whether it holds words
	Rows   [][]string
}

type column struct {
	header string
	left   bool
	cell   func(*series, *summary.Row) string
}

func number(v float64, format func(float64) string) string {
	if math.IsNaN(v) {
		return none
	}
	return format(v)
}

func ratioText(v float64) string {
	if v < 0.1 {
		return strconv.FormatFloat(v, 'f', 3, 64)
	}
	return strconv.FormatFloat(v, 'f', 2, 64)
}

func conflictsText(t *samples.TraceResult) string {
	switch {
	case t == nil:
		return none
	case !t.Counted():
		return "incomplete"
	case t.Verdict == samples.Incomplete:
		return fmt.Sprintf("≥%d", t.Lines)
	case len(t.Conflicts) > 0 && t.Conflicts[0].Sharing == "false":
		return fmt.Sprintf("%d (false)", t.Lines)
	}
	return strconv.Itoa(t.Lines)
}

func doubtsText(row *summary.Row) string {
	words := make([]string, len(row.Doubts))
	for i, d := range row.Doubts {
		words[i] = string(d)
	}
	return strings.Join(words, " ")
}

// units returns the further metrics that any row has.
func units(sections ...*section) []string {
	seen := map[string]bool{}
	for _, s := range sections {
		for _, one := range s.series {
			for _, row := range one.all {
				for unit := range row.Metrics {
					seen[unit] = true
				}
			}
		}
	}
	delete(seen, samples.Disturbed)
	const most = 64
	return slices.Sorted(maps.Keys(seen))[:min(len(seen), most)]
}

func counterUnits(s *section) []string {
	return slices.DeleteFunc(units(s), func(unit string) bool { return !strings.HasSuffix(unit, "/op") })
}

func (r *Report) columns(s *section) []column {
	columns := []column{
		{"run", true, func(s *series, _ *summary.Row) string { return r.runLabel(s.run) }},
		{"impl", true, func(s *series, _ *summary.Row) string { return r.label(s.Impl) }},
		{"inside%", false, func(s *series, _ *summary.Row) string { return s.Inside }},
		{"threads", false, func(_ *series, row *summary.Row) string { return strconv.Itoa(row.Threads) }},
		{"calls/s", false, func(_ *series, row *summary.Row) string { return text.SI(row.Rate.Median) }},
		{"95%", false, func(_ *series, row *summary.Row) string { return row.Rate.SpreadText() }},
		{"speedup", false, func(_ *series, row *summary.Row) string { return number(row.Speedup, ratioText) }},
		{"shared/private", false, func(_ *series, row *summary.Row) string { return number(row.Ratio.Median, ratioText) }},
		{"conflicts", false, func(_ *series, row *summary.Row) string { return conflictsText(row.Trace) }},
		{"switch µs", false, func(_ *series, row *summary.Row) string {
			return number(1e6*row.Metric(samples.SwitchTime), text.Digits)
		}},
	}
	for _, unit := range counterUnits(s) {
		columns = append(columns, column{text.Line(unit), false, func(_ *series, row *summary.Row) string { return number(row.Metric(unit), text.Digits) }})
	}
	return append(columns, column{"doubts", true, func(_ *series, row *summary.Row) string { return doubtsText(row) }})
}

// table returns a section's shared points, less the columns in which nothing is known.
func (r *Report) table(s *section) (t table) {
	for _, c := range r.columns(s) {
		var cells []string
		for _, one := range s.series {
			for _, row := range one.rows {
				cells = append(cells, c.cell(one, row))
			}
		}
		if !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" && cell != none }) {
			continue
		}
		if t.Header, t.Left = append(t.Header, c.header), append(t.Left, c.left); t.Rows == nil {
			t.Rows = make([][]string, len(cells))
		}
		for i, cell := range cells {
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return t
}
