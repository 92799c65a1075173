package report

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// The columns of summary.csv before and after the further metrics. A script may
// count on where a column stands, so new ones go at the end.
const (
	leadingColumns = "workload,impl,instances,threads,samples,ops_per_s,ci_low,ci_high,speedup," +
		"shared_over_private,ratio_low,ratio_high,inside,region,run,trace,conflicting_lines,blame,disturbed_samples,doubts"
	trailingColumns = "base_threads,speedup_over_base,speedup_low,speedup_high," +
		"reference,over_reference,reference_low,reference_high,verdict,scheduler,configuration,posix_commutes,posix_class"
)

func (r *Report) summaryCSV() []byte {
	metrics := units(r.sections...)
	header := strings.Split(leadingColumns, ",")
	for _, unit := range metrics {
		header = append(header, text.Cell(unit))
	}
	var b bytes.Buffer
	w := csv.NewWriter(&b)
	_ = w.Write(append(header, strings.Split(trailingColumns, ",")...)) // a buffer takes everything
	for _, s := range r.sections {
		for _, one := range s.series {
			for _, row := range one.all {
				record := r.leadingCells(s, one, row)
				for _, unit := range metrics {
					record = append(record, text.Exact(row.Metric(unit)))
				}
				_ = w.Write(append(record, r.trailingCells(s, one, row)...))
			}
		}
	}
	w.Flush()
	return b.Bytes()
}

func estimateCells(e summary.Estimate) []string {
	return []string{text.Exact(e.Median), text.Exact(e.Low), text.Exact(e.High)}
}

func (r *Report) leadingCells(s *section, one *series, row *summary.Row) []string {
	var region, run, verdict, lines, blame string
	if s.verdict != nil {
		region = string(s.verdict.Claim)
	}
	if len(r.runs) > 1 {
		run = r.label(r.runs[one.run].Label)
	}
	if t := row.Trace; t != nil {
		verdict, blame = string(t.Verdict), t.Blame()
		if t.Counted() {
			lines = strconv.Itoa(t.Lines)
		}
	}
	return slices.Concat(
		[]string{text.Cell(row.Workload), text.Cell(row.Impl), row.Instances, strconv.Itoa(row.Threads), strconv.Itoa(len(row.Rates))},
		estimateCells(row.Rate),
		[]string{text.Exact(row.Speedup)},
		estimateCells(row.Ratio),
		[]string{text.Cell(row.Inside), text.Cell(region), text.Cell(run), text.Cell(verdict), lines, text.Cell(blame)},
		[]string{strconv.Itoa(row.DisturbedSamples()), doubtsText(row)},
	)
}

func (r *Report) trailingCells(s *section, one *series, row *summary.Row) []string {
	var base, verdict, commutes, class string
	if row.Base > 0 {
		base = strconv.Itoa(row.Base)
	}
	if row.Instances == samples.Shared {
		verdict, class = string(row.Judge().Verdict), string(s.class(row))
	}
	if s.reason != nil {
		commutes = strconv.FormatBool(s.reason.Commutes)
	}
	run := r.runs[one.run]
	return slices.Concat(
		[]string{base}, estimateCells(row.Scaling),
		[]string{text.Cell(row.Reference)}, estimateCells(row.Relative),
		[]string{verdict, text.Cell(run.Scheduler()), text.Cell(configuration(run)), commutes, class},
	)
}

// A texColumn is a quantity under a heading of two lines. Its interval stands in a column beside it.
type texColumn struct {
	quantity
	above, below string
}

// texColumns returns those in which something is known.
func (r *Report) texColumns() (columns []texColumn, intervals bool) {
	for _, c := range []texColumn{
		{quantity: throughput, below: "calls/s"},
		{quantity: speedup, below: "speedup"},
		{quantity: sharedOverPrivate, above: "shared/", below: "private"},
		{quantity: overReference, above: "over the", below: "reference"},
	} {
		known := false
		for _, s := range r.sections {
			for _, one := range s.measured() {
				e := c.of(one.judged())
				known = known || !math.IsNaN(e.Median)
				intervals = intervals || !math.IsNaN(e.Low)
			}
		}
		if known {
			columns = append(columns, c)
		}
	}
	return columns, intervals
}

// latex returns a booktabs table of each series at its most threads, narrow enough for a column.
func (r *Report) latex() []byte {
	var b bytes.Buffer
	columns, intervals := r.texColumns()
	b.WriteString("% Medians at each curve's most threads. Needs \\usepackage{booktabs}.\n")
	if intervals {
		b.WriteString("% Each percentage reaches to the farther end of a 95% interval.\n")
	}
	if filter := r.filter(); filter != "" {
		b.WriteString("% Filtered: " + filter + "\n")
	}
	var above, below string
	for _, c := range columns {
		above += ` & \multicolumn{2}{c}{` + c.above + "}"
		below += ` & \multicolumn{2}{c}{` + c.below + "}"
	}
	size, gap := "footnotesize", "3pt"
	if len(columns) > 3 {
		size, gap = "scriptsize", "2pt"
	}
	fmt.Fprintf(&b, "\\begingroup\\%s\\setlength{\\tabcolsep}{%s}\n", size, gap)
	fmt.Fprintf(&b, "\\begin{tabular}{@{}l%s@{}}\n\\toprule\n", strings.Repeat(`r@{}l`, len(columns)))
	if slices.ContainsFunc(columns, func(c texColumn) bool { return c.above != "" }) {
		b.WriteString(above + " \\\\\n")
	}
	b.WriteString(below + " \\\\\n")
	for _, s := range r.sections {
		r.texSection(&b, s, columns)
	}
	b.WriteString("\\bottomrule\n\\end{tabular}\\endgroup\n")
	return b.Bytes()
}

func (r *Report) texSection(b *bytes.Buffer, s *section, columns []texColumn) {
	list := s.measured()
	if len(list) == 0 {
		return
	}
	usual := countText(list[0].judged())
	fmt.Fprintf(b, "\\midrule\n\\multicolumn{%d}{@{}l}{\\textit{%s}, %s} \\\\\n", 1+2*len(columns), text.LaTeX(r.heading(s)), usual)
	reference := s.reference()
	for _, one := range list {
		row := one.judged()
		name := strings.Replace(r.name(one), " at "+one.Inside+"% inside", ", "+one.Inside+"%", 1)
		if countText(row) != usual {
			name += ", " + countText(row)
		}
		b.WriteString(text.LaTeX(name))
		for _, c := range columns {
			e := c.of(row)
			value, spread := number(e.Median, c.text), strings.TrimPrefix(e.SpreadText(), none)
			if c.label == overReference.label && one.Impl == reference {
				value = "ref."
			}
			fmt.Fprintf(b, ` & %s & {\scriptsize %s}`, text.LaTeX(value), text.LaTeX(spread))
		}
		b.WriteString(" \\\\\n")
	}
}

// countText gives a row's threads, and what its speedup is over unless that goes without saying.
func countText(row *summary.Row) string {
	count := text.Plural(row.Threads, "thread")
	if row.Base > 1 && row.Base < row.Threads {
		count += fmt.Sprintf(" over %d", row.Base)
	}
	return count
}
