package runner

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/workloads"
)

// Costs that are not probed, in seconds and bytes, as seen on a small VM.
const (
	tracePerThread    = 0.045
	startPerThread    = 0.0003
	reportPerWorkload = 0.3
	processBytes      = 16 << 20

	probeTime = 10 * time.Millisecond
)

// Describe prints the plan, and what it will cost. It tries each series for a
// moment on this machine, and stores nothing.
func (p *Plan) Describe(ctx context.Context, w io.Writer, warn func(string)) error {
	if _, _, err := p.checkClaims(ctx, warn); err != nil {
		return err
	}
	fmt.Fprintf(w, "host: %s, %s\n%s of %v at each point, placement %s\n\n", text.Line(p.host.Model), p.host.Online.Counts(),
		text.Plural(p.Samples, "sample"), p.Time, p.placement())
	rows := [][]string{{"workload", "implementations"}}
	for _, work := range p.workloads() {
		var impls []string
		for _, s := range p.series {
			if s.Workload == work.Name {
				impls = append(impls, s.Impl)
			}
		}
		rows = append(rows, []string{work.Name, strings.Join(slices.Compact(impls), ", ")})
	}
	fmt.Fprintln(w, text.Table(rows, []bool{true, true}))
	rows = [][]string{{"threads", "CPUs"}}
	for _, n := range p.threads {
		rows = append(rows, []string{fmt.Sprint(n), text.FormatList(p.order[:n].IDs())})
	}
	fmt.Fprintln(w, text.Table(rows, []bool{false, true}))
	for _, noise := range p.noise() {
		warn(noise.String())
	}
	local, err := host.Open("")
	if err != nil {
		return err
	}
	missing := p.missing()
	seconds, bytes := p.estimate(ctx, missing, min(2, slices.Max(p.threads), max(local.Usable(local.Allowed), 1)), warn)
	fmt.Fprintf(w, "points: %d\nsamples: %d\ntime: about %v, with checking, recording and tracing\nmemory: about %.0f MiB\n",
		len(missing), sum(missing), time.Duration(seconds*float64(time.Second)).Round(time.Second), bytes/(1<<20))
	return ctx.Err()
}

func (p *Plan) estimate(ctx context.Context, missing map[samples.Point]int, probeThreads int, warn func(string)) (seconds, bytes float64) {
	costs := map[samples.Series]cost{}
	for _, at := range p.unfinished(missing) {
		c, probed := costs[at.Series]
		if !probed {
			var err error
			if c, err = p.probe(ctx, at.Series, probeThreads); err != nil && ctx.Err() == nil {
				warn(fmt.Sprintf("%s failed when it was tried: %v", at.Title(), err))
			}
			costs[at.Series] = c
		}
		seconds += c.preparing(at.threads) / float64(p.preparers())
		for _, point := range at.points() {
			seconds += float64(missing[point]) * c.sampling(point, p.Time)
		}
		bytes = max(bytes, c.memory(at.threads))
	}
	return seconds + reportPerWorkload*float64(len(p.workloads())), bytes + processBytes
}

// A cost is what a series took when it was tried, in seconds and bytes.
type cost struct {
	work           *workloads.Workload
	constructed    bool
	check, start   float64 // a checking pass, and a process
	between        float64 // two rounds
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
		ready, err := p.prepare(ctx, pair{s, threads})
		if err != nil {
			return c, err
		}
		c.check, began = time.Since(began).Seconds(), time.Now()
		job := p.job(samples.Point{Series: s, Threads: threads}, ready)
		job.Time, job.Pinned, job.Events = probeTime, false, nil // the plan's CPUs may be another machine's, or in use
		sample, err := measure.Sample(ctx, job)
		if err != nil {
			return c, err
		}
		if c.pairRate = sample.Rate; threads == 1 {
			elapsed := sample.Metrics[samples.Elapsed]
			c.rate, c.heap = sample.Rate, sample.Metrics[samples.Memory]
			c.between = (elapsed - float64(sample.Calls)/sample.Rate) / sample.Metrics[samples.Rounds]
			c.start = time.Since(began).Seconds() - elapsed - measure.WarmUp(probeTime).Seconds()
		}
	}
	return c, nil
}

func (c cost) preparing(threads int) float64 {
	seconds := c.check
	if c.constructed { // two threads' recordings were most of it
		seconds *= float64(threads) / 2
	}
	if threads > 1 {
		seconds += tracePerThread * float64(threads)
	}
	return seconds
}

func (c cost) sampling(point samples.Point, length time.Duration) float64 {
	rate, timed := c.rate, length.Seconds()
	// What two threads cannot speed up is taken to stay as it is on more.
	if point.Instances == samples.Shared && point.Threads > 1 && c.pairRate > 0 && c.pairRate < 1.3*c.rate {
		rate = c.pairRate / float64(point.Threads)
	}
	round := float64(subject.Limit(c.work)) / rate
	rounds := math.Ceil(timed / round)
	if c.work.Claim == workloads.Diverges && c.pairRate > 0 { // no round is cut short
		timed = rounds * round
	}
	return c.start + startPerThread*float64(point.Threads) + measure.WarmUp(length).Seconds() +
		max(timed, min(timed+rounds*c.between, measure.Longest(length).Seconds()))
}

func (c cost) memory(threads int) float64 {
	if c.work.Processes {
		return float64(threads+1) * (processBytes + c.heap)
	}
	return processBytes + float64(threads)*(measure.GarbagePerThread+c.heap)
}
