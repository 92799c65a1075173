// Package text formats numbers, and keeps users' text from being taken for
// anything else by a terminal, a spreadsheet, LaTeX or a shell.
package text

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Digits returns v to three significant digits, with no exponent.
func Digits(v float64) string {
	v = round(v, 3)
	if v == 0 {
		return "0"
	}
	return strconv.FormatFloat(v, 'f', min(max(2-int(math.Floor(math.Log10(math.Abs(v)))), 0), 9), 64)
}

func round(v float64, digits int) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64) // it has just been formatted
	return rounded
}

// SI returns v as in "740 M".
func SI(v float64) string {
	v = round(v, 3)
	for _, prefix := range []string{"", " k", " M", " G"} {
		if math.Abs(v) < 1000 {
			return Digits(v) + prefix
		}
		v /= 1000
	}
	return Digits(v) + " T"
}

// Exact returns v for a data file. An unknown, NaN, is empty.
func Exact(v float64) string {
	if math.IsNaN(v) {
		return ""
	}
	return strconv.FormatFloat(round(v, 6), 'f', -1, 64)
}

// Line replaces what cannot be printed on one line, escape codes included.
func Line(s string) string {
	return strings.Map(func(r rune) rune {
		if !unicode.IsGraphic(r) {
			return unicode.ReplacementChar
		}
		return r
	}, s)
}

// Lines is Line for each line of s.
func Lines(s string) string {
	lines := strings.Split(s, "\n")
	for i := range lines {
		lines[i] = Line(lines[i])
	}
	return strings.Join(lines, "\n")
}

// Cell returns a CSV cell that a spreadsheet will not run as a formula.
func Cell(s string) string {
	if s = Line(s); strings.IndexAny(strings.TrimSpace(s), "=+-@") == 0 {
		return "'" + s
	}
	return s
}

// CSV encodes records.
func CSV(records [][]string) []byte {
	var b bytes.Buffer
	_ = csv.NewWriter(&b).WriteAll(records) // a buffer takes everything
	return b.Bytes()
}

var latex = strings.NewReplacer(`\`, `\textbackslash{}`, "{", `\{`, "}", `\}`, "$", `\$`, "&", `\&`, "#", `\#`, "%", `\%`, "_", `\_`,
	"^", `\textasciicircum{}`, "~", `\textasciitilde{}`, "<", `\textless{}`, ">", `\textgreater{}`, "|", `\textbar{}`,
	"[", "{[}", "]", "{]}", "*", "{*}", "--", "-{}-{}", "`", `\textasciigrave{}`, "±", `$\pm$`, "×", `$\times$`, "≥", `$\geq$`, "\uFFFD", "?")

// LaTeX returns s as text in LaTeX.
func LaTeX(s string) string { return latex.Replace(Line(s)) }

var bareWord = regexp.MustCompile(`^[\w.,:/=+@%-]+$`)

// Command returns a command line that a shell splits back into args.
func Command(args []string) string {
	words := make([]string, len(args))
	for i, arg := range args {
		if words[i] = arg; !bareWord.MatchString(arg) {
			words[i] = "'" + strings.ReplaceAll(arg, "'", `'\''`) + "'"
		}
	}
	return strings.Join(words, " ")
}

// Table lays rows out in indented columns, which are flush right unless left says otherwise.
func Table(rows [][]string, left []bool) string {
	widths := make([]int, len(left))
	for _, row := range rows {
		for i, cell := range row {
			widths[i] = max(widths[i], min(utf8.RuneCountInString(cell), 60))
		}
	}
	var b strings.Builder
	for _, row := range rows {
		line := ""
		for i, cell := range row {
			if left[i] {
				line += fmt.Sprintf("  %-*s", widths[i], Line(cell))
			} else {
				line += fmt.Sprintf("  %*s", widths[i], Line(cell))
			}
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

// Some names the first few of a list.
func Some(names []string) string {
	const most = 4
	if len(names) > most {
		return fmt.Sprintf("%s; and %d more", strings.Join(names[:most], "; "), len(names)-most)
	}
	return strings.Join(names, "; ")
}
