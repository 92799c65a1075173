package runner

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

const (
	retriesPerSitting = 2
	// A run takes at most one sitting in this many again, so that a busy host still finishes on time.
	sittingsPerRetry = 4
	minRetries       = 4
)

// sampleAll takes the planned samples, in passes over the groups, so that each
// point's samples are spread over the whole run.
func (r *run) sampleAll(ctx context.Context) error {
	all := r.book(r.lacks(r.Samples))
	if err := r.prepareFor(ctx, all); err != nil {
		return err
	}
	r.retries = max(len(all)*r.Samples/sittingsPerRetry, minRetries)
	r.log.Start("measuring", r.lacking())
	for pass := range r.Samples {
		if err := r.pass(ctx, pass, r.book(r.lacks(pass+1)), func() bool { return true }); err != nil {
			return err
		}
	}
	return nil
}

// lacks returns a test of whether a point has fewer than so many samples, and can have more.
func (r *run) lacks(count int) func(samples.Point) bool {
	return func(point samples.Point) bool { return !r.dropped[point] && r.taken(point) < count }
}

func (r *run) lacking() (total int) {
	for _, b := range r.book(r.lacks(r.Samples)) {
		for _, point := range b.wanted {
			total += r.Samples - r.taken(point)
		}
	}
	return total
}

// pass has the bookings sit in a random order, for as long as there is time.
func (r *run) pass(ctx context.Context, number int, bookings []booking, inTime func() bool) error {
	random := rand.New(rand.NewPCG(r.Seed, uint64(number)))
	return r.aside(func() error {
		for _, i := range random.Perm(len(bookings)) {
			if !inTime() {
				return nil
			}
			before := r.lacking()
			if err := r.sample(ctx, bookings[i], random); err != nil {
				return err
			}
			if done := before - r.lacking(); done > 0 {
				r.log.Step(done)
			}
		}
		return nil
	})
}

// sample takes a booking's samples, and stores them.
func (r *run) sample(ctx context.Context, b booking, random *rand.Rand) error {
	reference := r.reference(b.series[0].Workload)
	for retries := 0; ; retries++ {
		points := slices.DeleteFunc(b.seated(reference), func(point samples.Point) bool { return r.dropped[point] })
		if len(points) == 0 {
			return nil
		}
		points = append(points, b.gauge())
		result := r.sit(ctx, points, random)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		rates := map[samples.Point]float64{}
		for i, o := range result.outcomes {
			if o.Err == nil {
				rates[points[i]] = o.Sample.Rate
			} else if err := r.failSeat(b, points[i], o.Err); err != nil {
				return err
			}
		}
		if result.disturbed && retries < retriesPerSitting && r.retries > 0 {
			r.retries--
			continue
		}
		var taken []samples.Sample
		for _, o := range result.outcomes {
			if o.Err == nil && slices.Contains(b.wanted, o.Sample.Point) {
				b.addRatios(o.Sample, reference, rates)
				o.Sample.Metrics[samples.Retries] = float64(retries)
				taken = append(taken, o.Sample)
			}
		}
		return r.store(taken)
	}
}

func (r *run) failSeat(b booking, point samples.Point, cause error) error {
	if point != b.gauge() {
		return r.fail(cause, point)
	}
	return r.note(host.Warning{Topic: "drift", Problem: fmt.Sprintf("the empty call could not be timed: %.200s", cause),
		Remedy: "compare will not allow for the host's drift"})
}

func (r *run) store(taken []samples.Sample) error {
	for _, s := range taken {
		r.stored.Add(s)
		r.samplesTaken++
		r.samplesDisturbed += int(s.Metrics[samples.Disturbed])
	}
	for _, w := range r.pending {
		if err := r.note(w); err != nil {
			return err
		}
	}
	r.pending = nil
	return r.out.Samples(taken)
}
