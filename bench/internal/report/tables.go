package report

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// Print writes the tables and the findings for a terminal.
func (r *Report) Print(w io.Writer) {
	for _, s := range r.sections {
		if t := r.table(s); len(t.Rows) > 0 {
			fmt.Fprintf(w, "%s\n%s\n", r.heading(s), text.Table(append([][]string{t.Header}, t.Rows...), t.Left))
		}
	}
	for _, f := range r.findings() {
		fmt.Fprintf(w, "%s\n", f.Heading)
		for _, sentence := range f.Sentences {
			fmt.Fprintf(w, "  %s\n", strings.ReplaceAll(sentence, "\n", "\n  "))
		}
	}
}

func (r *Report) summaryCSV() []byte {
	metrics := units(r.sections...)
	header := strings.Fields(`workload impl instances threads samples ops_per_s ci_low ci_high speedup
		shared_over_private ratio_low ratio_high inside region run trace conflicting_lines blame disturbed_samples doubts`)
	for _, unit := range metrics {
		header = append(header, text.Cell(unit))
	}
	records := [][]string{header}
	for _, s := range r.sections {
		var region string
		if s.verdict != nil {
			region = text.Cell(string(s.verdict.Claim))
		}
		for _, one := range s.series {
			for _, row := range one.all {
				var verdict, lines, blame string
				if t := row.Trace; t != nil {
					if verdict, blame = string(t.Verdict), t.Blame(); t.Counted() {
						lines = strconv.Itoa(t.Lines)
					}
				}
				record := []string{text.Cell(row.Workload), text.Cell(row.Impl), row.Instances, strconv.Itoa(row.Threads), strconv.Itoa(len(row.Rates))}
				for _, v := range []float64{row.Rate.Median, row.Rate.Low, row.Rate.High, row.Speedup, row.Ratio.Median, row.Ratio.Low, row.Ratio.High} {
					record = append(record, text.Exact(v))
				}
				record = append(record, text.Cell(row.Inside), region, text.Cell(r.runLabel(one.run)), text.Cell(verdict), lines, text.Cell(blame),
					strconv.Itoa(row.DisturbedSamples()), doubtsText(row))
				for _, unit := range metrics {
					record = append(record, text.Exact(row.Metric(unit)))
				}
				records = append(records, record)
			}
		}
	}
	return text.CSV(records)
}

// latex returns a booktabs table of each series at its most threads, narrow enough for a column.
func (r *Report) latex() []byte {
	var b strings.Builder
	b.WriteString("% Needs \\usepackage{booktabs}. Medians with 95% intervals, at each curve's most threads.\n" +
		"\\begingroup\\footnotesize\\setlength{\\tabcolsep}{3pt}\n\\begin{tabular}{@{}lrr@{~}lrr@{}}\n\\toprule\n" +
		" & & & & & shared/ \\\\\n & threads & \\multicolumn{2}{c}{calls/s} & speedup & private \\\\\n")
	for _, s := range r.sections {
		fmt.Fprintf(&b, "\\midrule\n\\multicolumn{6}{@{}l}{\\textit{%s}} \\\\\n", text.LaTeX(r.heading(s)))
		for _, one := range s.measured() {
			row := one.last()
			spread := strings.TrimPrefix(row.Rate.SpreadText(), none)
			cells := []string{strings.Replace(r.name(one), " at "+one.Inside+"% inside", ", "+one.Inside+"%", 1), strconv.Itoa(row.Threads), text.SI(row.Rate.Median), spread,
				number(row.Speedup, ratioText), number(row.Ratio.Median, ratioText)}
			for i := range cells {
				cells[i] = text.LaTeX(cells[i])
			}
			b.WriteString(strings.Join(cells, " & ") + " \\\\\n")
		}
	}
	b.WriteString("\\bottomrule\n\\end{tabular}\\endgroup\n")
	return []byte(b.String())
}
