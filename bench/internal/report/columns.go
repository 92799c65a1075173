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
	switch {
	case v < 0.0095:
		return strconv.FormatFloat(v, 'f', min(1-int(math.Floor(math.Log10(v))), 9), 64)
	case v < 0.1:
		return strconv.FormatFloat(v, 'f', 3, 64)
	case v < 10:
		return strconv.FormatFloat(v, 'f', 2, 64)
	}
	return text.Digits(v)
}

// ranged returns a ratio as in "1.98× (1.95 to 2.01)", where unit is "×".
func ranged(e summary.Estimate, unit string) string {
	if math.IsNaN(e.Low) {
		return ratioText(e.Median) + unit
	}
	return fmt.Sprintf("%s%s (%s to %s)", ratioText(e.Median), unit, ratioText(e.Low), ratioText(e.High))
}

// reference returns the implementation that the section's others are measured against, or "".
func (s *section) reference() string {
	for _, one := range s.measured() {
		if name := one.last().Reference; name != "" {
			return name
		}
	}
	return ""
}

// ratioColumns returns a ratio and its interval.
func ratioColumns(header string, of func(*summary.Row) summary.Estimate) []column {
	return []column{
		{header: header, cell: func(_ *series, row *summary.Row) string { return number(of(row).Median, ratioText) }},
		{header: "95%", cell: func(_ *series, row *summary.Row) string { return of(row).SpreadText() }},
	}
}

func conflictsText(t *samples.TraceResult) string {
	switch {
	case t == nil:
		return none
	case !t.Counted():
		return "incomplete"
	case t.Verdict == samples.Incomplete:
		return fmt.Sprintf("≥%d", t.Lines)
	case t.Lines == 0 && t.CutShort != "":
		return "0 (cut short)"
	case len(t.Conflicts) > 0 && !slices.ContainsFunc(t.Conflicts, func(c samples.Conflict) bool { return c.Sharing != samples.FalseSharing }):
		return fmt.Sprintf("%d (false sharing)", t.Lines)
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
	columns := slices.Concat(
		[]column{
			{header: "run", left: true, cell: func(s *series, _ *summary.Row) string { return r.runLabel(s.run) }},
			{header: "impl", left: true, cell: func(s *series, _ *summary.Row) string { return r.label(s.Impl) }},
			{header: "inside%", cell: func(s *series, _ *summary.Row) string { return s.Inside }},
			{header: "threads", cell: func(_ *series, row *summary.Row) string { return strconv.Itoa(row.Threads) }},
			{header: "calls/s", cell: func(_ *series, row *summary.Row) string { return text.SI(row.Rate.Median) }},
			{header: "95%", cell: func(_ *series, row *summary.Row) string { return row.Rate.SpreadText() }},
		},
		ratioColumns("speedup", speedup.of),
		[]column{{header: "over", cell: func(s *series, row *summary.Row) string {
			if row.Base == 1 || len(s.rows) == 1 {
				return ""
			}
			return text.Plural(row.Base, "thread")
		}}},
		ratioColumns("shared/private", sharedOverPrivate.of),
		ratioColumns("× "+r.label(s.reference()), overReference.of),
		[]column{
			{header: "conflicts", cell: func(_ *series, row *summary.Row) string { return conflictsText(row.Trace) }},
			{header: "switch µs", cell: func(_ *series, row *summary.Row) string {
				return number(1e6*row.Metric(samples.SwitchTime), text.Digits)
			}},
		},
	)
	for _, unit := range counterUnits(s) {
		columns = append(columns, column{header: text.Line(unit), cell: func(_ *series, row *summary.Row) string { return number(row.Metric(unit), text.Digits) }})
	}
	return append(columns, column{header: "doubts", left: true, cell: func(_ *series, row *summary.Row) string { return doubtsText(row) }})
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
		t.Header = append(t.Header, c.header)
		t.Left = append(t.Left, c.left)
		if t.Rows == nil {
			t.Rows = make([][]string, len(cells))
		}
		for i, cell := range cells {
			t.Rows[i] = append(t.Rows[i], cell)
		}
	}
	return t
}
