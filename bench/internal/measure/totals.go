package measure

import (
	"slices"
	"time"

	"github.com/montanaflynn/stats"

	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// totals add up a sample's slices.
type totals struct {
	job     Job
	all     tally
	threads []float64 // each one's counted iterations

	elapsed, lost, asleep, skew                               time.Duration
	rounds, collections, allocated, heap, preemptions, faults int64
	known, waitKnown                                          bool
}

func newTotals(job Job) totals { return totals{job: job, threads: make([]float64, len(job.CPUs))} }

func (t *totals) add(s slice) {
	lead := s.reports[0]
	t.all = t.all.plus(s.sum())
	t.elapsed += lead.elapsed
	t.lost += s.lost
	t.asleep += s.asleep()
	t.rounds += lead.rounds
	t.heap = max(t.heap, lead.heap.objects)
	t.known, t.waitKnown = lead.usage.known, lead.usage.waitKnown
	for i, r := range s.reports {
		t.threads[i] += r.counted()
		t.skew = max(t.skew, r.skew)
		t.allocated += r.heap.allocated
		t.collections += r.heap.collections
		t.preemptions += r.usage.preemptions
		t.faults += r.usage.faults
	}
}

func (t *totals) metrics(parts []part, warn func(samples.Warning)) map[string]float64 {
	if t.all.counted() == 0 {
		return nil
	}
	m := map[string]float64{
		samples.Rounds:      float64(t.rounds),
		samples.Skew:        t.skew.Seconds(),
		samples.Fairness:    slices.Min(t.threads) / slices.Max(t.threads),
		samples.Uncounted:   float64(t.all.edge) / float64(t.all.edge+t.all.inside),
		samples.Collections: float64(t.collections),
		samples.Allocated:   float64(t.allocated),
		samples.Memory:      float64(t.heap),
	}
	// A goroutine that is not locked has no thread of its own to ask about.
	if t.known && !t.job.GoScheduler {
		m[samples.Preemptions], m[samples.Faults] = float64(t.preemptions), float64(t.faults)
	}
	if t.waitKnown && !t.job.GoScheduler {
		m[samples.Wait] = t.lost.Seconds() / t.elapsed.Seconds()
		m[samples.Asleep] = t.asleep.Seconds() / t.elapsed.Seconds()
	}
	calls := float64(t.all.made) * float64(t.job.PerIter)
	addSwitches(m, parts, calls)
	if starved := addCounters(m, t.job.Columns, parts, calls); len(starved) > 0 {
		warn(counters.NeverScheduled(starved))
	}
	return m
}

func addSwitches(m map[string]float64, parts []part, calls float64) {
	var switches []float64
	var inside int64
	for _, p := range parts {
		inside += p.RegionSteps
		for _, d := range p.Switches {
			switches = append(switches, d.Seconds())
		}
	}
	if median, err := stats.Median(switches); err == nil {
		m[samples.SwitchTime], m[samples.InsideShare] = median, float64(inside)/calls
	}
}

// addCounters adds each event per call, unless some thread could not count it.
// It returns the names of those that were never given a counter.
func addCounters(m map[string]float64, columns []counters.Column, parts []part, calls float64) (starved []string) {
columns:
	for i, column := range columns {
		sum, share := 0.0, 1.0
		for _, p := range parts {
			r := p.Readings[i]
			n, ok := r.Scaled()
			if r.Starved() {
				starved = append(starved, column.Name)
			}
			if !ok {
				continue columns
			}
			sum += n
			share = min(share, float64(r.Running)/float64(r.Enabled))
		}
		if least, ok := m[samples.Multiplexed]; !ok || share < least {
			m[samples.Multiplexed] = share
		}
		m[column.Unit()] = sum / calls
	}
	return starved
}
