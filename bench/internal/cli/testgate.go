package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/scrbench/scrbench/bench/internal/gotest"
	"github.com/scrbench/scrbench/bench/internal/gotest/baseline"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// A gate holds the benchmarks to a baseline. With no path, it knows no conflict.
type gate struct {
	path   string
	update bool
	known  baseline.Baseline
}

func openGate(path string, update bool) (*gate, error) {
	g := &gate{path: path, update: update, known: baseline.Baseline{}}
	if path == "" {
		return g, nil
	}
	known, err := baseline.Read(path)
	switch {
	case errors.Is(err, os.ErrNotExist) && update:
	case errors.Is(err, os.ErrNotExist):
		return nil, fmt.Errorf("--baseline %s: there is no such file; add --update to write it", path)
	case err != nil:
		return nil, fmt.Errorf("--baseline: %w", err)
	default:
		g.known = known
	}
	return g, nil
}

// weigh settles which of the suite's conflicts are known.
func (g *gate) weigh(ctx context.Context, suite *gotest.Suite, log *progress.Log) error {
	if g.update {
		return suite.Update(ctx, log, g.known)
	}
	return suite.Confirm(ctx, log, g.known)
}

// findings returns the benchmark's conflicts that the baseline lacks.
func (g *gate) findings(b *gotest.Benchmark) []baseline.Finding {
	return g.known.New(b.Key(), b.Conflicts())
}

func (g *gate) passes(suite *gotest.Suite) bool {
	if g.path == "" {
		return suite.Count(gotest.Conflicting, gotest.Incomplete) == 0
	}
	for _, b := range suite.Benchmarks {
		if len(g.findings(b)) > 0 {
			return false
		}
	}
	return true
}

// annotate marks the source line of each new conflict, for GitHub Actions.
func (g *gate) annotate(w io.Writer, suite *gotest.Suite) {
	workspace, _ := filepath.Abs(cmp.Or(os.Getenv("GITHUB_WORKSPACE"), ".")) // without it, annotations name no file
	for _, b := range suite.Benchmarks {
		for _, f := range g.findings(b) {
			fmt.Fprintln(w, f.Annotation(b.Key(), workspace))
		}
	}
}

// conclude rewrites the baseline, or says how the benchmarks differ from it.
func (g *gate) conclude(w io.Writer, suite *gotest.Suite, warn func(string)) error {
	if g.path == "" {
		return nil
	}
	if g.update {
		if err := g.known.Write(g.path); err != nil {
			return fmt.Errorf("--baseline: %w", err)
		}
		fmt.Fprintf(w, "%s now lists %s in %s\n", text.Line(g.path), text.Plural(g.known.Len(), "source line"), text.Plural(len(g.known), "benchmark"))
		return nil
	}
	found := 0
	for _, b := range suite.Benchmarks {
		for _, f := range g.findings(b) {
			found++
			fmt.Fprintln(w, text.Line(fmt.Sprintf("new conflict in %s: %s sharing at %s: %s", b, f.Conflict.Sharing, f.Use.Blame.Position(), f.Use.Blame.Text)))
		}
	}
	if found > 0 {
		fmt.Fprintf(w, "%s; to accept a conflict, run this again with --update\n", text.Plural(found, "new conflict"))
	} else {
		fmt.Fprintf(w, "no conflict beyond those in %s\n", text.Line(g.path))
	}
	if gone := suite.Gone(g.known); gone > 0 {
		fmt.Fprintf(w, "no longer seen: %s of %s, which --update drops\n", text.Plural(gone, "source line"), text.Line(g.path))
	}
	if n := suite.Count(gotest.Incomplete); n > 0 {
		warn(fmt.Sprintf("the trace of %s is incomplete, so a new conflict there may go unseen", text.Plural(n, "benchmark")))
	}
	return nil
}
