package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// A catalogSource is this binary's own workloads.
type catalogSource struct {
	unchecked map[string]error // why a workload's claim could not be checked
	ready     map[pair]prepared
}

func newCatalogSource() *catalogSource { return &catalogSource{ready: map[pair]prepared{}} }

func (*catalogSource) settings(p *Plan) []samples.Setting {
	var names []string
	fileSystem := ""
	for _, w := range p.workloads() {
		names = append(names, w.Name)
		if w.Processes && fileSystem == "" {
			fileSystem = subject.FileSystem()
		}
	}
	lineSize := ""
	if p.LineSize != 0 {
		lineSize = strconv.Itoa(p.LineSize)
	}
	return settings("workloads", strings.Join(names, ","), "impls", strings.Join(p.Impls, ","), "events", strings.Join(p.Events, " "),
		"mode-switch", string(p.activeSwitch()), "filesystem", fileSystem, "line-size", lineSize)
}

// activeSwitch asks a machine, since the kernel may refuse the switch that was chosen.
func (p *Plan) activeSwitch() machine.Switch {
	empty, _ := machine.NewRecording(2, nil, nil) // nothing can be wrong with it
	return oracle.New(fd.Spec, empty, machine.Switch(p.Switch)).Status().Switch
}

func (c *catalogSource) check(ctx context.Context, r *run) (records []samples.Record, err error) {
	verdicts, unchecked, err := r.checkClaims(ctx, r.log.Warn)
	c.unchecked = unchecked
	for _, v := range verdicts {
		records = append(records, samples.Record{Claim: &v})
	}
	for _, w := range r.workloads() {
		if w.Reasoned.Commutes != "" {
			reason := samples.Reason{Workload: w.Name, Commutes: w.Reasoned.Commutes == specs.Yes, Why: w.Reasoned.Why}
			records = append(records, samples.Record{Reason: &reason})
		}
	}
	return records, err
}

// preparers is how many pairs are prepared at once. The checking pass wants 3 CPUs of its own.
func (p *Plan) preparers() int { return min(max(len(p.cpus())/4, 1), 16) }

func (c *catalogSource) prepare(ctx context.Context, r *run, pairs []pair) error {
	pairs = slices.DeleteFunc(pairs, func(at pair) bool {
		_, done := c.ready[at]
		return done
	})
	r.log.Start("checking", len(pairs))
	var mu sync.Mutex // guards c and r
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(r.preparers())
	for _, at := range pairs {
		_, traced := r.stored.Traces[at.points()[0]]
		group.Go(func() error {
			found := c.examine(ctx, r.Plan, at, at.threads > 1 && !traced)
			if ctx.Err() != nil {
				return ctx.Err()
			}
			mu.Lock()
			defer mu.Unlock()
			c.ready[at] = found.prepared
			r.log.Step(1)
			return found.store(r, at)
		})
	}
	return group.Wait()
}

// A finding is what was learnt of a pair before timing it.
type finding struct {
	prepared
	failure  error
	trace    samples.TraceResult
	untraced error
}

func (c *catalogSource) examine(ctx context.Context, p *Plan, at pair, withTrace bool) (f finding) {
	if f.failure = cmp.Or(ctx.Err(), c.unchecked[at.Workload]); f.failure != nil {
		return f
	}
	f.prepared, f.failure = p.prepare(ctx, at)
	if f.failure == nil && f.Unavailable == "" && withTrace {
		f.trace, f.untraced = p.trace(ctx, at)
	}
	return f
}

// traceBudget keeps a sweep's traces from taking longer on a big machine. Up to
// about 16 threads are traced to the full depth, and a trace that is cut short says so.
const traceBudget = time.Second

// trace returns an error only if nothing can be traced here.
func (p *Plan) trace(ctx context.Context, at pair) (samples.TraceResult, error) {
	incomplete := func(why string) samples.TraceResult {
		return samples.TraceResult{Verdict: samples.Incomplete, Threads: at.threads, Incomplete: []string{why}}
	}
	work, _ := p.catalog.Workload(at.Workload) // the plan came from the catalogue
	if work.Processes && at.Impl != subject.Noop {
		return incomplete("the work is done in the kernel, where conflicts cannot be seen"), nil
	}
	job := trace.Job{ID: p.id(at.Series), Threads: at.threads, Warm: trace.DefaultWarm(work), Iterations: trace.DefaultIterations, Budget: traceBudget,
		LineSize: p.LineSize}
	result, err := trace.Workload(ctx, p.catalog, child.Options{Timeout: p.timeout(2*at.threads) + 30*traceBudget}, job)
	switch {
	case errors.Is(err, trace.ErrUnavailable):
		return samples.TraceResult{}, err
	case err != nil:
		return incomplete(fmt.Sprintf("the trace failed: %.1000s", err)), nil
	}
	return result.Abridged(), nil
}

func (f finding) store(r *run, at pair) error {
	switch {
	case f.failure != nil:
		return r.fail(f.failure, at.points()...)
	case f.Unavailable != "":
		return r.skip(at, f.Unavailable)
	case f.untraced != nil:
		return r.note(host.Warning{Topic: "conflicts", Problem: f.untraced.Error(), Remedy: "the run goes on without them"})
	case f.trace.Verdict == "":
		return nil
	}
	return r.out.Records(samples.Record{Trace: &samples.Trace{Point: at.points()[0], Result: f.trace}})
}

func (c *catalogSource) start(ctx context.Context, r *run, at samples.Point, cpus host.Topology) (pairing.Player, error) {
	return r.startJob(ctx, r.catalogJob(at, cpus, c.ready[pair{Series: at.Series, threads: at.Threads}]))
}

func (p *Plan) catalogJob(at samples.Point, cpus host.Topology, ready prepared) measure.Job {
	work, _ := p.catalog.Workload(at.Workload) // the plan came from the catalogue
	job := p.job(at, cpus)
	job.ID, job.PerIter, job.Processes = p.id(at.Series), ready.PerIter, work.Processes
	job.Recorded = ready.Shared
	if job.Private {
		job.Recorded = ready.Private
	}
	return job
}
