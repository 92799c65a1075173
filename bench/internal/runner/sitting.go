package runner

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A sat is how a sitting went.
type sat struct {
	outcomes  []pairing.Outcome
	disturbed bool // as a whole
}

// sitOnHost holds a sitting, and judges what no single slice can show.
func (r *run) sitOnHost(ctx context.Context, points []samples.Point, random *rand.Rand) sat {
	threads := points[len(points)-1].Threads
	r.seats = len(points)
	seats := make([]pairing.Seat, len(points))
	for i, point := range points {
		seats[i] = r.seat(point, threads, random)
	}
	sitting := pairing.Sitting{Time: r.Time, Shortest: shortest(r.noted, threads), Slice: r.Slice, Random: random,
		Memory: r.memory / 2, Threads: r.tasks / 2, Split: r.warnOfLots}
	r.suspended()
	before := readClocks()
	sinceBoot := before.since(clocks{}, r.cpus().IDs())
	r.steals = sinceBoot.steal > 0
	result := sat{outcomes: sitting.Sit(ctx, seats)}
	spent := readClocks().since(before, r.order[:threads].IDs())
	unpinned := r.Scheduler == samples.GoScheduler
	result.disturbed = r.suspended() || spent.disturbed(unpinned)
	for _, o := range result.outcomes {
		if o.Err != nil {
			continue
		}
		if spent.known {
			o.Sample.Metrics[samples.Steal] = spent.steal.Seconds()
		}
		if spent.known && unpinned {
			o.Sample.Metrics[samples.Wait] = spent.others.Seconds() / spent.elapsed.Seconds()
		}
		if result.disturbed {
			o.Sample.Metrics[samples.Disturbed] = 1
		}
	}
	return result
}

func (r *run) warnOfLots(lacking string) {
	r.pending = append(r.pending, host.Warning{Topic: "pairing",
		Problem: "the limit on " + lacking + " leaves no room for all of a workload's points to take turns, so some ratios are noisier",
		Remedy:  "raise the limit, or run fewer implementations at once"})
}

// suspended reports whether the run has been stopped and continued since it was last asked.
func (r *run) suspended() bool {
	select {
	case <-r.continued:
		return true
	default:
		return false
	}
}

// shortest returns the shortest slice that a host with these warnings allows.
func shortest(noise []host.Warning, threads int) time.Duration {
	clockMoves := slices.ContainsFunc(noise, func(w host.Warning) bool { return w.Topic == "turbo" || w.Topic == "governor" })
	if clockMoves {
		return pairing.Settled(threads)
	}
	return pairing.Shortest(threads)
}

// seat puts a point on the first CPUs of the order. A lone thread that sits with more takes turns on the first two, if they are alike.
func (r *run) seat(point samples.Point, group int, random *rand.Rand) pairing.Seat {
	on := func(cpus host.Topology) func(context.Context) (pairing.Player, error) {
		return func(ctx context.Context) (pairing.Player, error) { return r.start(ctx, point, cpus) }
	}
	seat := pairing.Seat{Point: point, Start: on(r.order[:point.Threads])}
	if point.Threads == 1 && group > 1 && r.host.Pinned && alike(r.order[0], r.order[1]) {
		first := random.IntN(2) // it gets the only slice, if there is only one
		seat.Start = func(ctx context.Context) (pairing.Player, error) {
			return pairing.Rotate(ctx, on(r.order[first:][:1]), on(r.order[1-first:][:1]))
		}
	}
	return seat
}

// alike reports whether two CPUs are of one kind, with the same last cache and the same memory.
func alike(a, b host.CPU) bool {
	b.ID, b.Core = a.ID, a.Core
	return a == b
}

func (r *run) start(ctx context.Context, point samples.Point, cpus host.Topology) (pairing.Player, error) {
	if point.Series != gauge {
		return r.source.start(ctx, r, point, cpus)
	}
	job := r.job(point, cpus)
	job.ID, job.PerIter, job.Columns = measure.Gauge, 1, nil
	return r.startJob(ctx, job)
}

func (r *run) startJob(ctx context.Context, job measure.Job) (pairing.Player, error) {
	job.Steal = r.steals && !job.Processes
	job.Garbage = r.memory / 4 / int64(r.seats)
	if most := 1<<30 + int64(len(job.CPUs))*(256<<20); job.Garbage == 0 || job.Garbage > most {
		job.Garbage = most
	}
	player, err := measure.Start(ctx, job, func(w host.Warning) { r.pending = append(r.pending, w) })
	if err != nil {
		return nil, err
	}
	return player, nil
}

// job returns the part of a job that says where and how it runs.
func (p *Plan) job(point samples.Point, cpus host.Topology) measure.Job {
	job := measure.Job{
		Private:     point.Instances == samples.Private,
		CPUs:        cpus.IDs(),
		Pinned:      p.host.Pinned,
		GoScheduler: p.Scheduler == samples.GoScheduler,
		Timeout:     p.timeout(point.Threads),
	}
	if !job.GoScheduler {
		job.Visible = slices.Concat(p.host.Allowed.IDs(), p.order.IDs())
		job.Helpers = p.host.Spare(cpus).IDs()
		job.Columns = p.columns
	}
	return job
}
