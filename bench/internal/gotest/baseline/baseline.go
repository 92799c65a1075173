// Package baseline keeps the conflicts that a project has accepted, so that a
// check can fail on new ones alone.
//
// A conflict is known by the function and the text of its source lines, never
// by a line number or an address, so that an edit elsewhere changes nothing.
package baseline

import (
	"go/scanner"
	"go/token"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// A Name says which benchmark.
type Name struct{ Package, Benchmark string }

// A Baseline holds, for each benchmark, the source lines that are known to conflict.
type Baseline map[Name][]Entry

// An Entry is a source line that takes part in a conflict.
type Entry struct {
	Sharing  string
	Function string
	Code     string
}

// same overlooks spacing, which gofmt changes with the lines around.
func (e Entry) same(other Entry) bool {
	squeeze := func(code string) string { return strings.Join(strings.Fields(code), "") }
	return e.Sharing == other.Sharing && e.Function == other.Function && squeeze(e.Code) == squeeze(other.Code)
}

// A Finding is a conflict that the baseline lacks.
type Finding struct {
	Conflict samples.Conflict
	Use      samples.Use // the first of its source lines that is not known
}

// New returns the conflicts that have a source line which the baseline does not list for the benchmark.
func (b Baseline) New(name Name, conflicts []samples.Conflict) []Finding {
	var findings []Finding
	for _, c := range conflicts {
		for _, use := range culprits(c) {
			if !slices.ContainsFunc(b[name], entryOf(c, use).same) {
				findings = append(findings, Finding{Conflict: c, Use: use})
				break
			}
		}
	}
	return findings
}

// Gone counts the benchmark's entries that none of the conflicts has.
func (b Baseline) Gone(name Name, conflicts []samples.Conflict) int {
	seen := Baseline{}
	seen.Add(name, conflicts)
	gone := 0
	for _, e := range b[name] {
		if !slices.ContainsFunc(seen[name], e.same) {
			gone++
		}
	}
	return gone
}

// Add makes the conflicts known.
func (b Baseline) Add(name Name, conflicts []samples.Conflict) {
	for _, c := range conflicts {
		for _, use := range culprits(c) {
			b.add(name, entryOf(c, use))
		}
	}
}

func (b Baseline) add(name Name, e Entry) {
	if !slices.ContainsFunc(b[name], e.same) {
		b[name] = append(b[name], e)
	}
}

// Excuse makes known the lines of the conflicts that another trace did not show again. It returns how many were not known.
func (b Baseline) Excuse(name Name, conflicts, again []samples.Conflict) int {
	first, second := Baseline{}, Baseline{}
	first.Add(name, conflicts)
	second.Add(name, again)
	before := len(b[name])
	for _, e := range first[name] {
		if !slices.ContainsFunc(second[name], e.same) {
			b.add(name, e)
		}
	}
	return len(b[name]) - before
}

// Forget drops the benchmarks for which drop is true.
func (b Baseline) Forget(drop func(Name) bool) {
	maps.DeleteFunc(b, func(name Name, _ []Entry) bool { return drop(name) })
}

// Len counts the entries.
func (b Baseline) Len() (n int) {
	for _, entries := range b {
		n += len(entries)
	}
	return n
}

// culprits returns the lines that a conflict is known by: those that write, and
// those that suffer only for being near. A one-off has none, since it costs
// nothing that lasts, and knowing its line would hide the day that it turns hot.
func culprits(c samples.Conflict) []samples.Use {
	if c.OneOff {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(c.SourceLines()), func(u samples.Use) bool { return !u.Write && !u.Victim })
}

func entryOf(c samples.Conflict, use samples.Use) Entry {
	return Entry{Sharing: c.Sharing, Function: plainFunction(use.Blame.Function), Code: plainCode(use.Blame.Text)}
}

var (
	typeArguments = regexp.MustCompile(`\[.*\]`)
	// The compiler numbers closures in the order in which they are written.
	closures  = regexp.MustCompile(`(\.(func|gowrap|deferwrap)\d+(\.\d+)*|-range\d+)+`)
	initOrder = regexp.MustCompile(`\.init\.\d+`)
)

// plainFunction turns "a/b.(*Map[...]).Load.func2" into "a/b.Map.Load".
func plainFunction(name string) string {
	name = typeArguments.ReplaceAllString(name, "")
	name = closures.ReplaceAllString(name, "")
	name = initOrder.ReplaceAllString(name, ".init")
	name = strings.NewReplacer("(*", "", ")", "", " ", "").Replace(text.Line(name))
	if name == "" {
		return "?"
	}
	return name
}

// plainCode returns a line of Go without its comments, and with single spaces.
func plainCode(line string) string {
	file := token.NewFileSet().AddFile("", -1, len(line))
	var s scanner.Scanner
	s.Init(file, []byte(line), nil, scanner.ScanComments)
	var code strings.Builder
	from := 0
	for {
		at, kind, literal := s.Scan()
		if kind == token.EOF {
			break
		}
		if kind == token.COMMENT {
			code.WriteString(line[from:file.Offset(at)] + " ")
			from = file.Offset(at) + len(literal)
		}
	}
	code.WriteString(line[from:])
	return text.Line(strings.Join(strings.Fields(code.String()), " "))
}
