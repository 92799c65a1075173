package gotest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// Starter is what to print where no benchmark is parallel.
const Starter = `No benchmark calls b.RunParallel, so there is nothing to judge. To start, put this in a _test.go file:

func BenchmarkParallel(b *testing.B) {
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() { /* call your code here */ }
	})
}
`

// Detail returns all that there is to say of a benchmark, under its name.
func (b *Benchmark) Detail() string {
	heading := text.Line("=== "+b.String()) + "\n"
	if b.Trace != nil {
		return heading + b.Trace.String()
	}
	message := strings.ReplaceAll(b.Message, "\t", "  ")
	return heading + text.Lines(fmt.Sprintf("%s: %s", b.Verdict, message)) + "\n"
}

// gist returns a few words to put beside the verdict.
func (b *Benchmark) gist() string {
	switch conflicts := b.Conflicts(); {
	case len(conflicts) > 0:
		c := conflicts[0]
		return fmt.Sprintf("%s sharing at %s, %s", c.Sharing, c.Blame.Position(), c.HowOften())
	case b.Verdict == Incomplete && len(b.Trace.Incomplete) > 0:
		return firstLine(b.Trace.Incomplete[0])
	case b.Trace == nil:
		return firstLine(b.Message)
	}
	var doubts []string
	if b.Trace.CutShort != "" {
		doubts = append(doubts, "in the first "+text.Plural(b.Trace.Iterations, "iteration"))
	}
	if len(b.Trace.Allocates) > 0 { // the collector is not traced, and may be what limits it
		doubts = append(doubts, "allocates")
	}
	return strings.Join(doubts, "; ")
}

func firstLine(message string) string {
	const width = 80
	for line := range strings.Lines(message) {
		if strings.HasPrefix(line, "# ") { // the compiler's heading
			continue
		}
		line = strings.TrimSpace(line)
		if runes := []rune(line); len(runes) > width {
			return string(runes[:width]) + "..."
		}
		return line
	}
	return ""
}

// Table returns a line for each benchmark that is not serial, by package.
func (s *Suite) Table() string {
	var out strings.Builder
	for _, pkg := range s.asked {
		var rows [][]string
		for _, b := range s.Benchmarks {
			if b.Package != pkg || b.Verdict == Serial {
				continue
			}
			name := b.Name
			if name == "" {
				name = "(the package)"
			}
			rows = append(rows, []string{name, string(b.Verdict), b.gist()})
		}
		if len(rows) > 0 {
			fmt.Fprintf(&out, "%s\n%s", text.Line(pkg), text.Table(rows, []bool{true, true, true}))
		}
	}
	return out.String()
}

// Count returns how many benchmarks have one of the verdicts.
func (s *Suite) Count(verdicts ...Verdict) (n int) {
	for _, b := range s.Benchmarks {
		if slices.Contains(verdicts, b.Verdict) {
			n++
		}
	}
	return n
}

// Tally returns the counts of the verdicts, as a sentence.
func (s *Suite) Tally() string {
	phrases := map[Verdict]string{Conflicting: "with conflicts", Serial: "serial (no RunParallel, so not judged)"}
	var parts []string
	for _, v := range []Verdict{ConflictFree, Conflicting, Incomplete, Failed, Skipped, Serial} {
		phrase, ok := phrases[v]
		if !ok {
			phrase = string(v)
		}
		if n := s.Count(v); n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, phrase))
		}
	}
	return text.Plural(len(s.Benchmarks), "benchmark") + ": " + strings.Join(parts, ", ")
}

// A Record is a benchmark as JSON gives it. One that was traced has the other fields of `conflicts --json` too.
type Record struct {
	Package   string             `json:"package"`
	Benchmark string             `json:"benchmark"`
	Verdict   Verdict            `json:"verdict"`
	Message   string             `json:"message,omitempty"`
	Conflicts []samples.Conflict `json:"conflicts"`
	// New counts the conflicts that the baseline lacks, if there is one.
	New *int `json:"new_conflicts,omitempty"`
	*samples.TraceResult
}

// Record returns the benchmark for JSON.
func (b *Benchmark) Record() Record {
	return Record{
		Package:     b.Package,
		Benchmark:   b.Name,
		Verdict:     b.Verdict,
		Message:     b.Message,
		Conflicts:   append([]samples.Conflict{}, b.Conflicts()...), // never null
		TraceResult: b.Trace,
	}
}
