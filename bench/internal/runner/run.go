package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/trace"
)

// CheckOut settles where a new run goes, and says why it cannot go there.
func (p *Plan) CheckOut() error {
	if p.stored != nil {
		return nil
	}
	p.Out = cmp.Or(p.Out, samples.NewDir(p.host.Name))
	return samples.CheckNew(p.Out)
}

type run struct {
	*Plan
	log     *progress.Log
	take    func(context.Context, measure.Job) (samples.Sample, error)
	retries int // that are left

	mu      sync.Mutex // guards the rest, while pairs are being prepared
	out     *samples.Writer
	ready   map[pair]prepared
	missing map[samples.Point]int // samples still to take; 0 once the point has failed
	noted   []host.Warning
}

// Run measures what is missing. It reports whether the folder p.Out holds a run,
// which it may do after an error too. A point that fails is recorded there, and is no error.
func (p *Plan) Run(ctx context.Context, stderr io.Writer) (stored bool, err error) {
	r := &run{Plan: p, log: progress.New(stderr), take: measure.Sample, ready: map[pair]prepared{}}
	defer r.log.Done()
	release, err := host.Reserve(ctx, p.cpus().IDs(), r.log.Warn)
	if err != nil {
		return p.stored != nil, err
	}
	defer release()
	verdicts, unchecked, err := p.checkClaims(ctx, r.log.Warn)
	if err != nil {
		return p.stored != nil, err
	}
	if p.stored != nil {
		r.out, err = samples.Append(p.Out)
	} else {
		r.out, err = samples.Create(p.Out, p.settings())
	}
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, r.out.Close()) }()
	// Read it afresh: the run that this one resumes may have gone on while this one waited.
	runs, err := samples.Load(filepath.Join(p.Out, samples.FileName), nil, func(string) {})
	if err != nil {
		return true, err
	}
	p.stored = runs[0]
	err = r.storePlan(verdicts)
	if r.missing = p.missing(); err != nil || len(r.missing) == 0 {
		return true, err
	}
	if err := r.noteNoise(); err != nil {
		return true, err
	}
	if err := r.prepareAll(ctx, unchecked); err != nil {
		return true, err
	}
	return true, r.sampleAll(ctx)
}

func (r *run) storePlan(verdicts []subject.Verdict) error {
	var records []samples.Record
	for _, s := range r.series {
		if !slices.Contains(r.stored.Planned, s) {
			records = append(records, samples.Record{Planned: &s})
		}
	}
	for _, v := range verdicts {
		if _, ok := r.stored.Claims[v.Workload]; !ok {
			records = append(records, samples.Record{Claim: &v})
		}
	}
	return r.out.Records(records...)
}

func (p *Plan) missing() map[samples.Point]int {
	missing := map[samples.Point]int{}
	for _, at := range p.pairs() {
		for _, point := range at.points() {
			missing[point] = p.Samples
		}
	}
	if p.stored != nil {
		for _, m := range p.stored.Points {
			missing[m.Point] -= len(m.Rates)
		}
	}
	maps.DeleteFunc(missing, func(_ samples.Point, n int) bool { return n <= 0 })
	return missing
}

func sum(missing map[samples.Point]int) (total int) {
	for _, n := range missing {
		total += n
	}
	return total
}

// unfinished returns the pairs that lack a sample.
func (p *Plan) unfinished(missing map[samples.Point]int) []pair {
	return slices.DeleteFunc(p.pairs(), func(at pair) bool {
		return !slices.ContainsFunc(at.points(), func(point samples.Point) bool { return missing[point] > 0 })
	})
}

// noise looks at all the CPUs on offer where a quota has cut the sweep short, so that it is said.
func (p *Plan) noise() []host.Warning {
	if p.Threads == "" {
		return p.host.Noise(p.order)
	}
	return p.host.Noise(p.cpus())
}

func (r *run) noteNoise() (err error) {
	warnings := r.noise()
	var lack *host.Warning
	if r.events, lack = counters.Probe(r.events); lack != nil {
		warnings = append(warnings, *lack)
	}
	for _, w := range warnings {
		err = cmp.Or(err, r.note(w))
	}
	return err
}

// note says a thing once, and stores it.
func (r *run) note(w host.Warning) error {
	if slices.Contains(r.noted, w) {
		return nil
	}
	r.noted = append(r.noted, w)
	r.log.Warn(w.String())
	return r.out.Records(samples.Record{Noise: &w})
}

func (r *run) fail(cause error, points ...samples.Point) (err error) {
	r.log.Print(fmt.Sprintf("FAILED: %s: %v", points[0], cause))
	for _, point := range points {
		if r.missing[point] > 0 {
			r.missing[point] = 0
			err = cmp.Or(err, r.out.Records(samples.Record{Failure: &samples.Failure{Point: point, Message: fmt.Sprintf("%.4000s", cause)}}))
		}
	}
	return err
}

// preparers is how many pairs are prepared at once. The checking pass wants 3 CPUs of its own.
func (p *Plan) preparers() int { return min(max(len(p.cpus())/4, 1), 16) }

func (r *run) prepareAll(ctx context.Context, unchecked map[string]error) error {
	pairs := r.unfinished(r.missing)
	r.log.Start("checking", len(pairs))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(r.preparers())
	for _, at := range pairs {
		group.Go(func() error { return r.preparePair(ctx, at, unchecked[at.Workload]) })
	}
	return group.Wait()
}

func (r *run) preparePair(ctx context.Context, at pair, failure error) error {
	var ready prepared
	if failure == nil && ctx.Err() == nil {
		ready, failure = r.prepare(ctx, at)
	}
	shared := at.points()[0]
	_, traced := r.stored.Traces[shared]
	var result trace.Result
	var untraced error
	if failure == nil && ctx.Err() == nil && at.threads > 1 && !traced {
		work, _ := r.catalog.Workload(at.Workload) // the plan came from the catalogue
		job := trace.Job{ID: r.id(at.Series), Threads: at.threads, Warm: trace.DefaultWarm(work), Iterations: trace.DefaultIterations}
		if result, untraced = trace.Workload(ctx, r.catalog, child.Options{Timeout: r.timeout(2 * at.threads)}, job); untraced != nil {
			result = trace.Result{Verdict: trace.Incomplete, Threads: at.threads, Incomplete: []string{fmt.Sprintf("the trace failed: %.1000s", untraced)}}
		}
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	r.log.Step(1)
	switch r.ready[at] = ready; {
	case failure != nil:
		return r.fail(failure, at.points()...)
	case errors.Is(untraced, trace.ErrUnavailable):
		return r.note(host.Warning{Topic: "conflicts", Problem: untraced.Error(), Remedy: "the run goes on without them"})
	case result.Verdict == "":
		return nil
	}
	return r.out.Records(samples.Record{Trace: &samples.Trace{Point: shared, Result: result.Abridged()}})
}
