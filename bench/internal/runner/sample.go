package runner

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

const (
	retriesPerSample = 2
	// A run retries at most one sample in this many, so that a busy host still finishes on time.
	samplesPerRetry = 4
	minRetries      = 8
)

// schedule returns one pass over the points. A point and its control stay side
// by side, so that drift cancels in their ratio.
func (p *Plan) schedule(pass int) (order []samples.Point) {
	random, pairs := rand.New(rand.NewPCG(p.Seed, uint64(pass))), p.pairs()
	for _, i := range random.Perm(len(pairs)) {
		points := pairs[i].points()
		if random.IntN(2) == 1 {
			slices.Reverse(points)
		}
		order = append(order, points...)
	}
	return order
}

func (r *run) sampleAll(ctx context.Context) error {
	total, disturbed := sum(r.missing), 0
	r.retries = max(total/samplesPerRetry, minRetries)
	r.log.Start("measuring", total)
	for pass := range r.Samples {
		for _, point := range r.schedule(pass) {
			if r.missing[point] < r.Samples-pass {
				continue
			}
			s, err := r.sample(ctx, point)
			switch {
			case err != nil && ctx.Err() != nil:
				return ctx.Err()
			case err != nil:
				r.log.Step(r.missing[point])
				err = r.fail(err, point)
			default:
				r.missing[point]--
				r.log.Step(1)
				disturbed += int(s.Metrics[samples.Disturbed])
				err = r.out.Sample(s)
			}
			if err != nil {
				return err
			}
		}
	}
	if disturbed > 0 {
		r.log.Warn(fmt.Sprintf("%d of %d samples stayed disturbed by other work on their CPUs, and are flagged", disturbed, total))
	}
	return nil
}

func (r *run) sample(ctx context.Context, point samples.Point) (samples.Sample, error) {
	job := r.job(point, r.ready[pair{point.Series, point.Threads}])
	for retries := 0; ; retries++ {
		s, err := r.take(ctx, job)
		if err != nil {
			return s, err
		}
		if s.Metrics[samples.Disturbed] == 0 || retries == retriesPerSample || r.retries == 0 {
			s.Point, s.Metrics[samples.Retries] = point, float64(retries)
			return s, nil
		}
		r.retries--
	}
}

func (p *Plan) job(point samples.Point, ready prepared) measure.Job {
	job := measure.Job{ID: p.id(point.Series), CPUs: p.order[:point.Threads].IDs(), Pinned: p.host.Pinned, Time: p.Time,
		Timeout: p.timeout(point.Threads) + measure.Longest(p.Time), Events: p.events, PerIter: ready.PerIter, Recorded: ready.Shared}
	if point.Instances == samples.Private {
		job.Private, job.Recorded = true, ready.Private
	}
	return job
}
