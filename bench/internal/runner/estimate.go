package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/workloads"
)

// Costs that are not probed, in seconds and bytes, as seen on a small VM.
const (
	tracePerThread    = 0.045
	startPerThread    = 0.0003
	startPerProcess   = 0.002
	perSlice          = 0.0006
	slicePerThread    = 0.00002
	reportPerWorkload = 0.3
	processBytes      = 16 << 20

	probeTime = 10 * time.Millisecond
)

// An estimate is what is left of a run, and what it will take.
type estimate struct {
	points, samples int
	seconds, bytes  float64
}

func (p *Plan) estimate(ctx context.Context, bookings []booking, noise []samples.Warning, probeThreads int, warn func(string)) (total estimate) {
	costs := map[samples.Series]cost{}
	prepared := map[pair]bool{}
	for _, b := range bookings {
		sittings := 0
		slice := min(cmp.Or(p.Slice, shortest(noise, b.threads)), p.Time)
		for _, point := range b.wanted {
			lacking := p.Samples - p.taken(point)
			sittings = max(sittings, lacking)
			total.points++
			total.samples += lacking
		}
		var seconds, bytes float64 // of a sitting
		var c cost
		for _, point := range b.seated(p.reference(b.series[0].Workload)) {
			if _, probed := costs[point.Series]; !probed {
				var err error
				if costs[point.Series], err = p.probe(ctx, point.Series, probeThreads); err != nil && ctx.Err() == nil {
					warn(fmt.Sprintf("%s failed when it was tried: %v", point.Title(), err))
				}
			}
			c = costs[point.Series]
			if at := (pair{Series: point.Series, threads: point.Threads}); !prepared[at] {
				prepared[at] = true
				total.seconds += c.preparing(at.threads) / float64(p.preparers())
			}
			seconds += c.sampling(point, slice, p.Time)
			bytes += c.memory(point)
		}
		gauge := cost{work: new(workloads.Workload), start: c.start, rate: 1, stretch: c.stretch}
		total.seconds += float64(sittings) * (seconds + gauge.sampling(b.gauge(), slice, p.Time))
		total.bytes = max(total.bytes, bytes+gauge.memory(b.gauge()))
	}
	total.seconds += reportPerWorkload * float64(len(p.workloads()))
	total.bytes += processBytes
	return total
}

// A cost is what a series took when it was tried, in seconds and bytes.
type cost struct {
	work           *workloads.Workload
	constructed    bool
	check, start   float64 // a checking pass, and a process
	stretch        float64 // the time to build instances, over the time that calls on them take
	rate, pairRate float64 // of one thread, and of two that share
	heap           float64
}

func (p *Plan) probe(ctx context.Context, s samples.Series, most int) (c cost, err error) {
	c.constructed, c.rate = subject.Constructed(s.Impl), 1
	if c.work, err = p.catalog.Workload(s.Workload); err != nil {
		return c, err
	}
	for threads := 1; threads <= most; threads++ {
		began := time.Now()
		ready, err := p.prepare(ctx, pair{Series: s, threads: threads})
		if err != nil {
			return c, err
		}
		if ready.Unavailable != "" {
			return c, errors.New(ready.Unavailable)
		}
		c.check = time.Since(began).Seconds()
		began = time.Now()
		sample, err := p.try(ctx, s.Points(threads)[0], ready)
		if err != nil {
			return c, err
		}
		if threads > 1 {
			c.pairRate = sample.Rate
			continue
		}
		elapsed, timed := sample.Metrics[samples.Elapsed], float64(sample.Calls)/sample.Rate
		c.rate, c.heap = sample.Rate, sample.Metrics[samples.Memory]
		c.stretch = max(elapsed/(timed+pairing.LeadIn(probeTime).Seconds())-1, 0)
		c.start = time.Since(began).Seconds() - elapsed
	}
	return c, nil
}

// try takes one short sample, on no CPU in particular: the plan's may be another machine's, or in use.
func (p *Plan) try(ctx context.Context, point samples.Point, ready prepared) (samples.Sample, error) {
	job := p.catalogJob(point, p.order[:point.Threads], ready)
	job.Pinned, job.GoScheduler = false, false
	job.Columns, job.Visible, job.Helpers = nil, nil, nil
	seat := pairing.Seat{Point: point, Start: func(ctx context.Context) (pairing.Player, error) {
		return measure.Start(ctx, job, func(samples.Warning) {})
	}}
	sitting := pairing.Sitting{Time: probeTime, Slice: probeTime, Random: rand.New(rand.NewPCG(p.Seed, 0))}
	outcome := sitting.Sit(ctx, []pairing.Seat{seat})[0]
	if outcome.Err == nil { // a slice that was taken again is no cost of the series
		outcome.Sample.Metrics[samples.Elapsed] /= 1 + outcome.Sample.Metrics[samples.Dropped]
	}
	return outcome.Sample, outcome.Err
}

func (c cost) preparing(threads int) float64 {
	seconds := c.check
	if c.constructed { // two threads' recordings were most of it
		seconds *= float64(threads) / 2
	}
	if threads > 1 && !c.work.Processes {
		seconds += min(tracePerThread*float64(threads), traceBudget.Seconds()) + startPerProcess*float64(threads)
	}
	return seconds
}

// sampling returns the time for a sample of a point, in slices of a length.
func (c cost) sampling(point samples.Point, slice, length time.Duration) float64 {
	rate, threads := c.rate, float64(point.Threads)
	// What two threads cannot speed up is taken to stay as it is on more.
	if point.Instances == samples.Shared && point.Threads > 1 && c.pairRate > 0 && c.pairRate < 1.3*c.rate {
		rate = c.pairRate / threads
	}
	count := float64(length / slice)
	running := length.Seconds() + count*pairing.LeadIn(slice).Seconds()
	if c.work.Claim == workloads.Diverges && c.pairRate > 0 { // no round is cut short
		round := float64(subject.Limit(c.work)) / rate
		running = math.Ceil(length.Seconds()/round) * round
	}
	building := running * c.stretch * rate / c.rate
	starting := c.start + startPerThread*threads + pairing.WarmUp(length).Seconds()
	if c.work.Processes && point.Instances == samples.Private {
		starting += startPerProcess * threads
	}
	return starting + count*(perSlice+slicePerThread*threads) + max(running, min(running+building, pairing.Longest(length).Seconds()))
}

func (c cost) memory(point samples.Point) float64 {
	threads := float64(point.Threads)
	if c.work.Processes && point.Instances == samples.Private {
		return threads * (processBytes + c.heap)
	}
	return processBytes + threads*(measure.GarbagePerThread+c.heap)
}
