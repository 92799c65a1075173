package report

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// What a terminal has room for, beside the rest of the answer.
const (
	screenRows, screenColumns = 20, 7
	screenWidth               = 100
)

// PrintDetails writes every table and finding for a terminal.
func (r *Report) PrintDetails(w io.Writer) {
	for _, s := range r.sections {
		if t := r.table(s); len(t.Rows) > 0 {
			fmt.Fprintf(w, "%s\n%s\n", r.heading(s), text.Table(append([][]string{t.Header}, t.Rows...), t.Left))
		}
	}
	findings := r.findings()
	if failures := r.failures(); len(failures) > maxAlerts+1 {
		findings = append(findings, finding{Heading: "Failures", Sentences: failures})
	}
	for _, f := range findings {
		fmt.Fprintln(w, f.Heading)
		for _, sentence := range f.Sentences {
			fmt.Fprintf(w, "  %s\n", strings.ReplaceAll(sentence, "\n", "\n  "))
		}
	}
	if len(findings) > 0 {
		fmt.Fprintln(w)
	}
}

// PrintAnswer writes one screen for a terminal, with the gravest news last.
func (r *Report) PrintAnswer(w io.Writer) {
	a := r.answer(screenRows, screenColumns)
	for _, g := range a.Grids {
		if g.Key != "" {
			fmt.Fprintln(w, g.Key)
		}
		fmt.Fprintln(w, g.text())
	}
	if len(a.Classes) > 0 {
		fmt.Fprintf(w, "System calls, with shared/private. What POSIX allows is %s.\n", reasoned)
		for _, list := range a.Classes {
			fmt.Fprint(w, list.text())
		}
		fmt.Fprintln(w)
	}
	for _, paragraph := range [][]string{a.Sentences, a.Notes, a.Alerts} {
		if len(paragraph) > 0 {
			fmt.Fprintf(w, "%s\n\n", strings.Join(paragraph, "\n"))
		}
	}
}

func (g grid) text() string {
	rows := [][]string{append([]string{""}, g.Impls...)}
	if len(g.Impls) == 1 && g.Impls[0] == "" {
		rows = nil
	}
	for _, row := range g.Rows {
		cells := []string{row.Name}
		for _, c := range row.Cells {
			cells = append(cells, strings.TrimSpace(c.Verdict+" "+c.Number))
		}
		rows = append(rows, cells)
	}
	return text.Table(rows, append([]bool{true}, slices.Repeat([]bool{false}, len(g.Impls))...))
}

// text fills a few lines, and more for the list that a kernel developer wants.
func (l classList) text() string {
	most := 2
	if l.class == couldScale {
		most = 8
	}
	lines := []string{fmt.Sprintf("  %s (%d):", l.Heading, len(l.Cases))}
	for i, c := range l.Cases {
		last := &lines[len(lines)-1]
		switch word := " " + c.brief() + ","; {
		case len(*last)+len(word) <= screenWidth:
			*last += word
		case len(lines) < most:
			lines = append(lines, "   "+word)
		default:
			*last += fmt.Sprintf(" and %d more", len(l.Cases)-i)
			return strings.Join(lines, "\n") + "\n"
		}
	}
	return strings.TrimSuffix(strings.Join(lines, "\n"), ",") + "\n"
}
