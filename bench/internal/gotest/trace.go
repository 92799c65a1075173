package gotest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/trace"
)

const (
	// mostWorkers caps what SetParallelism asks for. More threads would only make the trace shallower.
	mostWorkers = 256
	// mostCalls of RunParallel in one benchmark are traced.
	mostCalls = 4
)

// Trace gives each parallel benchmark its verdict. If nothing can be traced
// here, those verdicts are incomplete, and the error wraps [trace.ErrUnavailable].
func (s *Suite) Trace(ctx context.Context, log *progress.Log) error {
	var binaries []*binary
	byBinary := map[*binary][]*Benchmark{}
	for _, b := range s.Parallel() {
		if byBinary[b.binary] == nil {
			binaries = append(binaries, b.binary)
		}
		byBinary[b.binary] = append(byBinary[b.binary], b)
	}
	log.Start("tracing", len(s.Parallel()))
	defer log.Done()
	step := stepper(log)
	var group errgroup.Group
	group.SetLimit(atOnce())
	for _, bin := range binaries {
		group.Go(func() error { return s.tracePackage(ctx, bin, byBinary[bin], step) })
	}
	err := group.Wait()
	return cmp.Or(ctx.Err(), err)
}

func (s *Suite) tracePackage(ctx context.Context, bin *binary, benchmarks []*Benchmark, step func(int)) error {
	program, unavailable := trace.OpenBinary(bin.path)
	bin.program = program
	if unavailable != nil && !errors.Is(unavailable, trace.ErrUnavailable) {
		unavailable = fmt.Errorf("%w: %w", trace.ErrUnavailable, unavailable)
	}
	for _, b := range benchmarks {
		var result samples.TraceResult
		err := unavailable
		if err == nil {
			result, err = s.traceBenchmark(ctx, b)
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if errors.Is(err, trace.ErrUnavailable) {
			unavailable = err
		}
		b.judge(result, err)
		step(1)
	}
	return unavailable
}

// A fault is a benchmark's own failure, as opposed to the tracer's.
type fault struct {
	verdict Verdict
	message string
	hung    bool
}

func (f fault) Error() string { return f.message }

func (b *Benchmark) judge(result samples.TraceResult, err error) {
	if f, ok := errors.AsType[fault](err); ok {
		b.Verdict, b.Message = f.verdict, f.message
		return
	}
	if err != nil {
		result = samples.TraceResult{Verdict: samples.Incomplete, Threads: b.binary.procs, Incomplete: []string{err.Error()}}
	}
	b.Verdict, b.Trace = Verdict(result.Verdict), &result
}

// traceBenchmark traces each timed call of RunParallel in a process of its own.
func (s *Suite) traceBenchmark(ctx context.Context, b *Benchmark) (samples.TraceResult, error) {
	var results []samples.TraceResult
	for _, c := range b.calls[:min(len(b.calls), mostCalls)] {
		workers := max(min(c.workers, mostWorkers), s.options.Threads)
		j := job{
			mode:    tracing,
			target:  b.Name,
			call:    c.index,
			workers: workers,
			n:       workers * (trace.WarmIterations + s.options.Iterations + 1),
			// The tracer needs more Ps than workers, but the benchmark may count on a worker for each.
			setUpProcs: s.options.Threads,
		}
		result, err := s.traceCall(ctx, b.binary, j)
		if err != nil {
			return result, err
		}
		results = append(results, result)
	}
	if len(b.calls) > mostCalls {
		why := fmt.Sprintf("it calls RunParallel %d times, and only the first %d were traced", len(b.calls), mostCalls)
		results = append(results, samples.TraceResult{Verdict: samples.Incomplete, Iterations: s.options.Iterations, Incomplete: []string{why}})
	}
	return merge(results), nil
}

// traceCall tries again where a first trace may have been at fault itself.
func (s *Suite) traceCall(ctx context.Context, b *binary, j job) (samples.TraceResult, error) {
	const slowIterations = 5 // times the budget
	options := trace.Options{
		Threads:    j.workers,
		Warm:       trace.WarmIterations,
		Iterations: s.options.Iterations,
		Budget:     s.options.Budget,
		LineSize:   s.options.LineSize,
	}
	result, err := b.trace(ctx, j, options)
	if err == nil && result.Iterations == 0 && result.CutShort != "" && len(result.Conflicts) == 0 {
		options.Budget *= slowIterations
		return b.trace(ctx, j, options)
	}
	f, faulty := errors.AsType[fault](err)
	if !faulty {
		return result, err
	}
	if own := b.untracedFault(ctx, j); own != nil {
		return result, own
	}
	// A timeout may have been the machine's doing. Anything else may come from
	// code that keeps data for each P, and so needs the true GOMAXPROCS.
	if !f.hung {
		j.setUpProcs = 0
	}
	if result, err := b.trace(ctx, j, options); err == nil {
		return result, nil
	}
	if f.hung {
		return result, errors.New("it passes untraced, but the trace ran out of time; raise --timeout")
	}
	return result, fmt.Errorf("it passes untraced, but not under the trace, which may show a race or a reliance on GOMAXPROCS or the clock: %s", f.message)
}

// untracedFault runs a benchmark that failed under the trace without one, for longer than a listing does.
func (b *binary) untracedFault(ctx context.Context, traced job) error {
	l := lister{binary: b, job: job{mode: listing, target: traced.target, n: traced.n}, begins: func(string) {}}
	found, err := l.list(ctx)
	for _, f := range found {
		if f.Verdict == Failed || f.Verdict == Skipped {
			return fault{verdict: f.Verdict, message: f.Message}
		}
	}
	return err
}

func (b *binary) trace(ctx context.Context, j job, options trace.Options) (samples.TraceResult, error) {
	dir, environ, err := j.prepare()
	if err != nil {
		return samples.TraceResult{}, err
	}
	defer os.RemoveAll(dir) //nolint:errcheck // what stays is in the system's temporary folder
	const slack = 10        // a budget may be overdrawn, and the machine busy
	printed := new(output)
	command := trace.Command{
		Args:    slices.Concat(j.args(), b.args),
		Env:     slices.Concat(b.environ, environ),
		Dir:     b.dir,
		Output:  printed,
		Timeout: b.timeout + slack*options.Budget,
		Procs:   j.setUpProcs,
		Next:    "testing.scrbenchNext",
		Done:    "testing.scrbenchDone",
		Own:     []string{b.pkg, b.pkg + "_test"},
	}
	result, err := b.program.Trace(ctx, command, options)
	if told := j.whatWentWrong(filepath.Join(dir, "events"), err); told != nil {
		return result, told
	}
	if exit, ok := errors.AsType[*trace.ExitError](err); ok {
		return result, fault{verdict: Failed, message: printed.explainExit(fmt.Sprint("status ", exit.Status))}
	}
	if errors.Is(err, context.DeadlineExceeded) {
		return result, fault{verdict: Failed, message: hang{after: b.timeout}.Error(), hung: true}
	}
	return result, err
}

// whatWentWrong returns what a traced process had to say against its trace, which ended with traceErr.
func (j job) whatWentWrong(events string, traceErr error) (err error) {
	file, missing := os.Open(events)
	if missing != nil {
		return nil
	}
	defer file.Close()
	readEvents(file, func(e event) {
		switch {
		case err != nil:
		case e.kind == failed:
			err = fault{verdict: Failed, message: e.failure()}
		case e.kind == skipped && e.concerns(j.target):
			err = fault{verdict: Skipped, message: tidyLog(e.detail)}
		case traceErr == nil:
		case e.kind == passed && e.name == j.target:
			err = errNoCall
		case e.kind == finished:
			err = errNotReached
		}
	})
	return err
}

// merge adds up the traces of a benchmark that calls RunParallel more than once.
func merge(results []samples.TraceResult) samples.TraceResult {
	gravity := []samples.TraceVerdict{samples.ConflictFree, samples.Conflicting, samples.Incomplete}
	sum := results[0]
	for _, r := range results[1:] {
		if slices.Index(gravity, r.Verdict) > slices.Index(gravity, sum.Verdict) {
			sum.Verdict = r.Verdict
		}
		sum.Threads = max(sum.Threads, r.Threads)
		sum.Goroutines = max(sum.Goroutines, r.Goroutines)
		sum.Iterations = min(sum.Iterations, r.Iterations)
		sum.CutShort = cmp.Or(sum.CutShort, r.CutShort)
		sum.Calls += r.Calls
		sum.Instructions += r.Instructions
		sum.Stepped += r.Stepped
		sum.Lines += r.Lines
		sum.Findings += r.Findings
		sum.Conflicts = append(sum.Conflicts, r.Conflicts...)
		sum.Allocates = append(sum.Allocates, r.Allocates...)
		sum.Incomplete = append(sum.Incomplete, r.Incomplete...)
		sum.WarmUp = append(sum.WarmUp, r.WarmUp...)
		sum.ByChance = append(sum.ByChance, r.ByChance...)
		slices.SortStableFunc(sum.Conflicts, func(a, b samples.Conflict) int { return cmp.Compare(b.Rate, a.Rate) })
	}
	return sum
}
