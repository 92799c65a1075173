package pairing

import (
	"context"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// Rotate starts a point in several places, and gives its slices to each in turn.
//
// It is for the 1-thread point. A host may slow one CPU for seconds on end, and a
// speedup over that CPU alone would then show the difference between the CPUs.
func Rotate(ctx context.Context, starts ...func(context.Context) (Player, error)) (Player, error) {
	r := &rotation{played: make([]time.Duration, len(starts))}
	for _, start := range starts {
		p, err := start(ctx)
		if err != nil {
			r.Close()
			return nil, err
		}
		r.players = append(r.players, p)
	}
	return r, nil
}

type rotation struct {
	players []Player
	played  []time.Duration
}

func (r *rotation) WarmUp(ctx context.Context, length time.Duration) (all Needs, err error) {
	for _, p := range r.players {
		needs, err := p.WarmUp(ctx, length)
		if err != nil {
			return Needs{}, err
		}
		all.Length = max(all.Length, needs.Length)
		all.Memory += needs.Memory
		all.Threads += needs.Threads
	}
	return all, nil
}

func (r *rotation) Play(ctx context.Context, length time.Duration) (Slice, error) {
	next := slices.Index(r.played, slices.Min(r.played))
	slice, err := r.players[next].Play(ctx, length)
	if !slice.disturbed(Tolerance) {
		r.played[next] += slice.Window
	}
	return slice, err
}

// Finish adds up the counts, and averages the rest.
func (r *rotation) Finish(ctx context.Context) (map[string]float64, error) {
	sums, places := map[string]float64{}, map[string]float64{}
	for _, p := range r.players {
		metrics, err := p.Finish(ctx)
		if err != nil {
			return nil, err
		}
		for unit, value := range metrics {
			sums[unit] += value
			places[unit]++
		}
	}
	counts := []string{samples.Rounds, samples.Preemptions, samples.Faults, samples.Collections, samples.Allocated}
	for unit := range sums {
		if !slices.Contains(counts, unit) {
			sums[unit] /= places[unit]
		}
	}
	return sums, nil
}

func (r *rotation) Close() {
	for _, p := range r.players {
		p.Close()
	}
}
