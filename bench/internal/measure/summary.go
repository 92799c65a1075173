package measure

import (
	"fmt"
	"time"

	"github.com/montanaflynn/stats"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// disturbed decides whether to take a sample again. It never sees the
// throughput, so retrying cannot favour the fast samples or the slow.
func disturbed(job Job, waited, steal, elapsed time.Duration) bool {
	tolerance := 0.05 // the share of a sample for which a thread may be kept off its CPU
	if threads := len(job.CPUs); !job.Private && threads > 1 && threads <= 4 {
		tolerance = 0.02 // while one of a few rivals is away, the rest may run many times faster
	}
	// A single tick of steal may stand for next to no time.
	return waited > max(time.Duration(tolerance*float64(elapsed)), time.Millisecond) || steal-host.Tick > elapsed/20
}

// addNoise adds what the scheduler did to the threads.
func addNoise(m map[string]float64, job Job, parts []part, steal time.Duration) {
	var waited, helpers time.Duration
	var preemptions, faults int64
	lead, suspended := parts[0], false
	elapsed := lead.Elapsed - lead.Collecting
	awake := elapsed
	for _, p := range parts {
		waited, awake, helpers = max(waited, p.Usage.Waited), min(awake, p.Usage.Ran+p.Usage.Waited+steal), helpers+max(p.HelperTime, 0)
		preemptions, faults, suspended = preemptions+p.Usage.Preemptions, faults+p.Usage.Faults, suspended || p.Suspended
	}
	// Waiting for the runtime's own threads is no sign of another program. Each CPU is excused its share of them.
	waited = max(waited-helpers/time.Duration(len(parts)), 0)
	if lead.Usage.Known {
		m[samples.Preemptions], m[samples.Faults] = float64(preemptions), float64(faults)
	}
	if lead.Usage.WaitKnown {
		m[samples.Wait], m[samples.Asleep] = waited.Seconds()/elapsed.Seconds(), 1-awake.Seconds()/elapsed.Seconds()
	}
	if suspended || disturbed(job, waited, steal, elapsed) {
		m[samples.Disturbed] = 1
	}
}

func summarize(job Job, parts []part, steal time.Duration, stealKnown bool) (samples.Sample, error) {
	var total Tally
	var collections, inside int64
	var switches []float64
	slowest, fastest, lead := parts[0].Counted, parts[0].Counted, parts[0]
	for _, p := range parts {
		total = total.plus(p.Tally)
		slowest, fastest = min(slowest, p.Counted), max(fastest, p.Counted)
		collections, inside = collections+p.Collections, inside+p.RegionSteps
		for _, d := range p.Switches {
			switches = append(switches, d.Seconds())
		}
	}
	if total.Counted == 0 || lead.Window <= 0 {
		return samples.Sample{}, fmt.Errorf("in %d rounds no call began and ended while all threads were running; raise --time or the workload's Limit", lead.Rounds)
	}
	calls, made := total.Counted*int64(job.PerIter), float64(total.Made)*float64(job.PerIter)
	m := map[string]float64{
		samples.Rounds:      float64(lead.Rounds),
		samples.Skew:        lead.Skew.Seconds(),
		samples.Fairness:    float64(slowest) / float64(fastest),
		samples.Uncounted:   float64(total.Edge) / float64(total.Edge+total.Counted),
		samples.Filled:      lead.Window.Seconds() / job.Time.Seconds(),
		samples.Collections: float64(collections),
		samples.Elapsed:     lead.Elapsed.Seconds(),
		samples.Memory:      float64(lead.Heap),
	}
	if addNoise(m, job, parts, steal); stealKnown {
		m[samples.Steal] = steal.Seconds()
	}
	if median, err := stats.Median(switches); err == nil {
		m[samples.SwitchTime], m[samples.InsideShare] = median, float64(inside)/made
	}
	addCounters(m, job, parts, made)
	return samples.Sample{Calls: calls, Rate: float64(calls) / lead.Window.Seconds(), Metrics: m}, nil
}

// addCounters adds each event per call, unless some thread could not count it.
func addCounters(m map[string]float64, job Job, parts []part, calls float64) {
events:
	for i, e := range job.Events {
		sum, share := 0.0, 1.0
		for _, p := range parts {
			r := p.Readings[i]
			n, ok := r.Scaled()
			if !ok {
				continue events
			}
			sum, share = sum+n, min(share, float64(r.Running)/float64(r.Enabled))
		}
		if least, ok := m[samples.Multiplexed]; !ok || share < least {
			m[samples.Multiplexed] = share
		}
		m[e.Unit()] = sum / calls
	}
}
