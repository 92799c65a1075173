// Package matrix looks for missed opportunities: pairs of calls that commute,
// and on which an implementation conflicts all the same.
package matrix

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/specs"
)

const timeout = 20 * time.Second

// A Result is one implementation's matrix.
type Result struct {
	Grid samples.Grid
	// Commuting counts the cases for each pair of operations, and Free those that are conflict-free.
	Commuting, Free [][]int
	Cases           []samples.Case // the others
}

// Run traces an implementation on every small commutative case, each in a process of its own.
func Run(ctx context.Context, spec *specs.Spec, impl string, log *progress.Log) (Result, error) {
	cases, err := child.Call[trial, []trial](ctx, child.Options{Kind: CasesKind, Timeout: 3 * timeout}, trial{Spec: spec.Name, Impl: impl})
	if err != nil {
		return Result{}, err
	}
	log.Start("tracing "+impl, len(cases))
	defer log.Done()
	var mu sync.Mutex
	results := make([]trace.Result, len(cases))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(min(runtime.GOMAXPROCS(0), 32))
	for i, c := range cases {
		group.Go(func() (err error) {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if results[i], err = trace.Run(ctx, child.Options{Kind: TraceKind, Timeout: timeout}, threads, c); err != nil && !errors.Is(err, trace.ErrUnavailable) {
				err = fmt.Errorf("on %s: %w", strings.Join(history(spec, c), "; "), err)
			}
			mu.Lock()
			defer mu.Unlock()
			log.Step(1)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return Result{}, err
	}
	return tally(spec, impl, cases, results), nil
}

func history(spec *specs.Spec, c trial) []string {
	n := specs.Notation{Spec: spec}
	return slices.Concat(n.Steps(c.X), []string{"---"}, n.Steps(c.Y))
}

func tally(spec *specs.Spec, impl string, cases []trial, results []trace.Result) Result {
	r := Result{Grid: samples.Grid{Name: "matrix-" + spec.Name + "-" + impl, Unit: "%", Title: fmt.Sprintf("%s, %s: commutative cases that are conflict-free", spec.Name, impl)}}
	for _, op := range spec.Ops {
		r.Grid.Labels, r.Grid.Cells = append(r.Grid.Labels, op.Name), append(r.Grid.Cells, make([]*float64, len(spec.Ops)))
		r.Commuting, r.Free = append(r.Commuting, make([]int, len(spec.Ops))), append(r.Free, make([]int, len(spec.Ops)))
	}
	for i, c := range cases {
		a, b := c.Y[0].Call.Op, c.Y[1].Call.Op
		switch r.Commuting[a][b]++; {
		case results[i].Verdict == trace.ConflictFree:
			r.Free[a][b]++
		case results[i].Lines > 0:
			r.Cases = append(r.Cases, samples.Case{Impl: impl, History: history(spec, c), Why: results[i].Blame()})
		default:
			r.Cases = append(r.Cases, samples.Case{Impl: impl, History: history(spec, c), Why: "incomplete: " + results[i].Incomplete[0]})
		}
		share := 100 * float64(r.Free[a][b]) / float64(r.Commuting[a][b])
		r.Commuting[b][a], r.Free[b][a], r.Grid.Cells[a][b], r.Grid.Cells[b][a] = r.Commuting[a][b], r.Free[a][b], &share, &share
	}
	return r
}
