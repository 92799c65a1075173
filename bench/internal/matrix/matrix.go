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

const (
	timeout = 20 * time.Second
	// budget is for two calls, so only one that never ends can spend it.
	budget = 100 * time.Millisecond
)

// A Result is one implementation's matrix.
type Result struct {
	Grid samples.Grid
	// Commuting counts the cases for each pair of operations, and Free those that are conflict-free.
	Commuting, Free [][]int
	Cases           []samples.Case // the others
	LineSize        int            // 0 if no case commutes
}

// Run traces an implementation on every small commutative case, each in a process of its own.
// A line size of 0 is the host's.
func Run(ctx context.Context, spec *specs.Spec, impl string, lineSize int, log *progress.Log) (Result, error) {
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
			options := trace.Options{Threads: threads, Iterations: 1, Budget: budget, LineSize: lineSize}
			results[i], err = trace.Run(ctx, child.Options{Kind: TraceKind, Timeout: timeout}, options, c)
			if err != nil && !errors.Is(err, trace.ErrUnavailable) {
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
	if len(results) > 0 {
		r.LineSize = results[0].LineSize
		r.Grid.Title = fmt.Sprintf("%d-byte lines, %s", r.LineSize, r.Grid.Title)
	}
	for _, op := range spec.Ops {
		r.Grid.Labels = append(r.Grid.Labels, op.Name)
		r.Grid.Cells = append(r.Grid.Cells, make([]*float64, len(spec.Ops)))
		r.Commuting = append(r.Commuting, make([]int, len(spec.Ops)))
		r.Free = append(r.Free, make([]int, len(spec.Ops)))
	}
	for i, c := range cases {
		a, b := c.Y[0].Call.Op, c.Y[1].Call.Op
		r.Commuting[a][b]++
		switch {
		case results[i].Verdict == trace.ConflictFree:
			r.Free[a][b]++
		case results[i].Lines > 0:
			r.Cases = append(r.Cases, samples.Case{Impl: impl, History: history(spec, c), Why: results[i].Blame()})
		default:
			r.Cases = append(r.Cases, samples.Case{Impl: impl, History: history(spec, c), Why: "incomplete: " + results[i].Incomplete[0]})
		}
		share := 100 * float64(r.Free[a][b]) / float64(r.Commuting[a][b])
		r.Commuting[b][a] = r.Commuting[a][b]
		r.Free[b][a] = r.Free[a][b]
		r.Grid.Cells[a][b], r.Grid.Cells[b][a] = &share, &share
	}
	return r
}
