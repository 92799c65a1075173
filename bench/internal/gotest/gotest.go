// Package gotest traces and times the benchmarks that a Go project already has.
//
// It builds each package's test binary with a hook in package testing, runs it
// briefly to find the benchmarks that call RunParallel, and then starts it again
// for each trace and each sample, so that a failure costs one benchmark.
package gotest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/scrbench/scrbench/bench/internal/gotest/gocmd"
	"github.com/scrbench/scrbench/bench/internal/gotest/hook"
	"github.com/scrbench/scrbench/bench/internal/naming"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/trace"
)

// A Verdict is one of the tracer's, or says why a benchmark was not traced.
type Verdict string

// The verdicts.
const (
	ConflictFree = Verdict(samples.ConflictFree)
	Conflicting  = Verdict(samples.Conflicting)
	Incomplete   = Verdict(samples.Incomplete)

	Serial  Verdict = "serial" // it does not call RunParallel
	Skipped Verdict = "skipped"
	Failed  Verdict = "failed"
)

// A Benchmark is one that `go test` would print a line for. One with no name
// stands for a package whose benchmarks could not be run.
type Benchmark struct {
	Package string
	Name    string // as in BenchmarkMap/sync
	Verdict Verdict
	Message string               // its own words, if it failed or was skipped
	Trace   *samples.TraceResult // nil unless the verdict is the tracer's

	binary *binary
	calls  []call
	paces  map[samples.Point]*pace
}

// Conflicts returns what its trace found, if it has one.
func (b *Benchmark) Conflicts() []samples.Conflict {
	if b.Trace == nil {
		return nil
	}
	return b.Trace.Conflicts
}

func (b *Benchmark) String() string {
	if b.Name == "" {
		return b.Package
	}
	return b.Package + " " + b.Name
}

// A binary is a package's test binary, and how to run it.
type binary struct {
	pkg, dir, path string
	args, environ  []string
	timeout        time.Duration
	procs          int           // GOMAXPROCS when its benchmarks were listed
	program        *trace.Binary // its symbols, once it is being traced
}

// Options say which benchmarks to take, and how. A timed run stores them.
type Options struct {
	Dir        string   `json:"-"` // where the go command runs; "" is the current folder
	Packages   []string `json:"packages,omitempty"`
	Bench      string   `json:"bench"`                 // as for go test -bench
	BuildFlags []string `json:"build_flags,omitempty"` // for the go command
	Args       []string `json:"args,omitempty"`        // for the test binaries
	Names      string   `json:"names,omitempty"`       // a rule for finding rivals in the benchmarks' names

	Threads    int           `json:"threads"`             // to trace
	Iterations int           `json:"iterations"`          // of each thread
	LineSize   int           `json:"line_size,omitempty"` // 0 is the host's
	Budget     time.Duration `json:"budget"`
	Timeout    time.Duration `json:"timeout"`
}

// A Suite is the benchmarks of some packages.
type Suite struct {
	Benchmarks []*Benchmark // by package, and then in the order in which they run

	options  Options
	names    naming.Rule
	tool     *gocmd.Go
	packages []gocmd.Package // that may have a benchmark to run
	asked    []string        // all the packages that were named
}

// Open finds the packages, and checks that the user's Go and flags can work. Its errors are the user's to mend.
func Open(ctx context.Context, o Options) (*Suite, error) {
	pattern, err := parsePattern(o.Bench)
	if err != nil {
		return nil, err
	}
	names, err := parseNames(o.Names)
	if err != nil {
		return nil, err
	}
	tool, err := gocmd.Open(ctx, o.Dir, o.BuildFlags)
	if err != nil {
		return nil, err
	}
	s := &Suite{options: o, names: names, tool: tool}
	all, err := tool.Packages(ctx, o.Packages)
	if err != nil {
		s.Close()
		return nil, err
	}
	for _, p := range all {
		s.asked = append(s.asked, p.Path)
		p.Benchmarks = slices.DeleteFunc(p.Benchmarks, func(function string) bool { return !pattern.matches(function) })
		if p.Broken || len(p.Benchmarks) > 0 {
			s.packages = append(s.packages, p)
		}
	}
	return s, nil
}

// Close removes the test binaries.
func (s *Suite) Close() { s.tool.Close() }

// GoVersion returns the version of the user's Go.
func (s *Suite) GoVersion() string { return s.tool.Version }

// Parallel returns the benchmarks that call RunParallel, and have not failed.
func (s *Suite) Parallel() []*Benchmark {
	return slices.DeleteFunc(slices.Clone(s.Benchmarks), func(b *Benchmark) bool {
		return len(b.calls) == 0 || b.Verdict == Failed || b.Verdict == Skipped
	})
}

// hook compiles package testing with the hook in it. Its errors are the user's to mend.
func (s *Suite) hook(ctx context.Context) error {
	original, err := s.tool.ReadFile(s.tool.Standard(hook.Patched))
	if err != nil {
		return fmt.Errorf("your Go lacks the source of package testing: %w", err)
	}
	files, err := hook.Files(original)
	if err == nil {
		if err := s.tool.Replace(files); err != nil {
			return err
		}
		err = s.tool.Compile(ctx, "testing")
	}
	if err != nil && ctx.Err() == nil {
		return fmt.Errorf("package testing of %s cannot be built with the hook for benchmarks; check the build flags, or use Go 1.21 to 1.26:\n%w", s.tool.Version, err)
	}
	return err
}

// Find builds the test binaries, and lists their benchmarks. A package that
// fails is listed as such, and is no error.
func (s *Suite) Find(ctx context.Context, log *progress.Log) error {
	if len(s.packages) == 0 {
		return nil
	}
	steps := 0
	for _, p := range s.packages {
		steps += 1 + len(p.Benchmarks)
	}
	log.Start("building and listing", steps)
	defer log.Done()
	if err := s.hook(ctx); err != nil {
		return err
	}
	step := stepper(log)
	found := make([][]*Benchmark, len(s.packages))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(max(atOnce()/2, 1)) // the go command uses several CPUs itself
	for i, p := range s.packages {
		group.Go(func() (err error) {
			waiting := slices.Clone(p.Benchmarks)
			found[i], err = s.find(ctx, p, func(begun string) {
				before := len(waiting)
				waiting = slices.DeleteFunc(waiting, func(function string) bool { return function == begun })
				step(before - len(waiting))
			})
			step(1 + len(waiting))
			return err
		})
	}
	err := group.Wait()
	s.Benchmarks = slices.Concat(found...)
	return err
}

func (s *Suite) find(ctx context.Context, p gocmd.Package, begins func(name string)) ([]*Benchmark, error) {
	path, err := s.tool.Build(ctx, p)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return []*Benchmark{{Package: p.Path, Verdict: Failed, Message: err.Error()}}, nil
	}
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) { // it has no test files
		return nil, nil
	}
	search := s.tool.Bin() + string(os.PathListSeparator) + os.Getenv("PATH")
	l := lister{
		binary: &binary{
			pkg:     p.Path,
			dir:     p.Dir,
			path:    path,
			args:    s.options.Args,
			environ: append(os.Environ(), "PWD="+p.Dir, "PATH="+search),
			timeout: s.options.Timeout,
			procs:   s.options.Threads,
		},
		job:    job{mode: listing, pattern: s.options.Bench, n: s.options.Threads * s.options.Iterations},
		begins: begins,
	}
	return l.list(ctx)
}

// atOnce is how many packages are worked on together. One package's benchmarks
// never are, since they may use the same port or file.
func atOnce() int { return min(runtime.GOMAXPROCS(0), 16) }

// stepper returns log.Step for several goroutines.
func stepper(log *progress.Log) func(int) {
	var mu sync.Mutex
	return func(n int) {
		mu.Lock()
		defer mu.Unlock()
		log.Step(n)
	}
}
