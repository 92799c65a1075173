package runner

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/workloads"
)

// The kinds of child that [ServeClaim] and [ServePrepare] must answer.
const (
	ClaimKind   child.Kind = "claim"
	PrepareKind child.Kind = "prepare"
)

// perThread is added to the timeout for each thread, since recording, tracing
// and a round behind one lock all take the threads one after another.
const perThread = 500 * time.Millisecond

func (p *Plan) timeout(threads int) time.Duration {
	return p.Timeout + time.Duration(threads)*perThread
}

// ServeClaim checks a claim, in a child. It does not return.
func ServeClaim(c *subject.Catalog) {
	child.Serve(func(id subject.ID) (subject.Verdict, error) { return c.CheckClaim(id.Workload, id.Impl) })
}

// checkClaim tries each implementation in turn, so that a broken reference does not fail the rest.
func (p *Plan) checkClaim(ctx context.Context, w *workloads.Workload) (v subject.Verdict, first error) {
	for _, impl := range p.catalog.ImplsOf(w.Spec) {
		v, err := child.Call[subject.ID, subject.Verdict](ctx, child.Options{Kind: ClaimKind, Timeout: p.timeout(1)}, subject.ID{Workload: w.Name, Impl: impl.Name})
		if err == nil {
			return v, nil
		}
		if first == nil {
			first = fmt.Errorf("the workload's claim could not be checked on %s: %w", impl.Name, err)
		}
	}
	return v, first
}

// checkClaims returns the verdicts, and why any are missing. A false claim is an error.
func (p *Plan) checkClaims(ctx context.Context, warn func(string)) (verdicts []subject.Verdict, unchecked map[string]error, err error) {
	unchecked = map[string]error{}
	for _, w := range p.workloads() {
		if w.Spec == nil {
			continue
		}
		v, err := p.checkClaim(ctx, w)
		if err != nil {
			unchecked[w.Name] = err
			continue
		}
		if err := v.Refuted(); err != nil {
			return nil, nil, fmt.Errorf("workload %s is refused: %w", w.Name, err)
		}
		if verdicts = append(verdicts, v); v.Exhibited != specs.Yes || v.Reference != p.catalog.ImplsOf(w.Spec)[0].Name {
			p.dropEmulating(w.Name, warn)
		}
	}
	if len(p.series) == 0 {
		return nil, nil, fmt.Errorf("nothing is left to measure; try --impl %s", subject.Oracle)
	}
	return verdicts, unchecked, ctx.Err()
}

func (p *Plan) dropEmulating(workload string, warn func(string)) {
	for i, s := range p.series {
		if s.Workload == workload && s.Impl == subject.Emulating {
			if p.series = slices.Delete(p.series, i, i+1); len(p.Impls) > 0 {
				warn(fmt.Sprintf("%s is left out: the region is not known to commute in what the reference exhibits", s.Title()))
			}
			return
		}
	}
}

type preparation struct {
	subject.ID
	Threads int
}

// prepared is what the samples of a pair need.
type prepared struct {
	PerIter         int
	Shared, Private []*machine.Recording
}

func (p *Plan) prepare(ctx context.Context, at pair) (prepared, error) {
	return child.Call[preparation, prepared](ctx, child.Options{Kind: PrepareKind, Timeout: p.timeout(at.threads)}, preparation{p.id(at.Series), at.threads})
}

// ServePrepare makes the untimed checking pass and the recordings, in a child. It does not return.
func ServePrepare(c *subject.Catalog) {
	child.Serve(func(job preparation) (out prepared, err error) {
		s, err := c.Subject(job.ID)
		if err != nil {
			return out, err
		}
		if out.PerIter, err = s.Check(job.Threads); err != nil || !subject.Constructed(s.Impl) {
			return out, err
		}
		casts := []subject.Cast{subject.Shared(job.Threads)}
		for t := 0; t < job.Threads && job.Threads > 1; t++ {
			casts = append(casts, subject.Cast{First: t, Threads: 1, Count: job.Threads})
		}
		recordings := make([]*machine.Recording, len(casts))
		for i, cast := range casts {
			if recordings[i], err = s.Record(cast, subject.Limit(s.Work)/out.PerIter); err != nil {
				return out, err
			}
		}
		out.Shared, out.Private = recordings[:1], recordings[1:]
		return out, nil
	})
}
