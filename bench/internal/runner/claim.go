package runner

import (
	"context"
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/workloads"
)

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
