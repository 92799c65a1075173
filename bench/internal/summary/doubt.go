package summary

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

const (
	wideInterval  = 0.2
	muchUncounted = 0.1
	muchAsleep    = 0.1
	// Collecting this many bytes a second takes a few percent of a CPU.
	muchAllocation = 20e6
)

// A Doubt is a reason not to take a number at face value.
type Doubt string

// The doubts.
const (
	FewSamples  Doubt = "few-samples"
	Disturbed   Doubt = "disturbed"
	Wide        Doubt = "wide"
	Disagrees   Doubt = "disagrees"
	Collected   Doubt = "gc"
	Uncounted   Doubt = "uncounted"
	Multiplexed Doubt = "multiplexed"
	Slept       Doubt = "slept"
	Short       Doubt = "short"
	Uncollected Doubt = "uncollected"
	Imprecise   Doubt = "imprecise"
)

var explanations = map[Doubt]string{
	FewSamples:  fmt.Sprintf("too few samples for a 95%% interval, which takes %d (%d with --precision)", MinSamples, MinOpenEnded),
	Disturbed:   "other work kept a thread off its CPU in some samples, even after retries",
	Wide:        fmt.Sprintf("the 95%% interval is wider than ±%.0f%%", 100*wideInterval),
	Disagrees:   "conflict-free in the trace, yet well below its private control; suspect other hash seeds, prefetching of neighbouring lines, remote memory, noise, or a conflict after the traced calls",
	Collected:   "the garbage collector ran during timing; lower the workload's Limit",
	Uncounted:   fmt.Sprintf("over %.0f%% of the calls straddled an edge of the timed window, and were counted as half; raise --time or the workload's Limit", 100*muchUncounted),
	Slept:       "threads slept, as they do on a contended lock; a pinned goroutine wakes more slowly than an ordinary one, so the same code may be faster under --scheduler go",
	Short:       "set-up took so long that under half of --time was measured; raise the workload's Limit",
	Uncollected: "the calls allocate, but a sample was too short to hold two collections, so it lacks their cost; raise --time",
	Imprecise:   "it has not reached the --precision asked for; run --resume goes on for as long again",
	Multiplexed: "the events took turns on the counters, so their counts are scaled estimates",
}

// Explain says what the doubt means.
func (d Doubt) Explain() string { return explanations[d] }

func (r *Row) doubts(alone bool) []Doubt {
	found := map[Doubt]bool{
		FewSamples:  math.IsNaN(r.Rate.Low),
		Disturbed:   r.disturbed > 0 || r.Control != nil && r.Control.disturbed > 0,
		Wide:        r.Rate.Spread() > wideInterval,
		Disagrees:   r.Trace != nil && r.Trace.Verdict == samples.ConflictFree && r.Ratio.ends()[1] < Scaling,
		Collected:   r.pinned && r.Metric(samples.Collections) > 0,
		Uncounted:   r.Metric(samples.Uncounted) > muchUncounted,
		Slept:       r.pinned && !r.inKernel && r.Metric(samples.Asleep) > muchAsleep,
		Short:       r.Metric(samples.Filled) < 0.5,
		Uncollected: !r.pinned && r.Metric(samples.Collections) < 2 && r.Metric(samples.Allocated)/r.Metric(samples.Elapsed) > muchAllocation*float64(r.Threads),
		Imprecise:   r.precision > 0 && r.Instances == samples.Shared && !r.within(r.precision, alone),
		Multiplexed: r.Metric(samples.Multiplexed) < 0.99,
	}
	maps.DeleteFunc(found, func(_ Doubt, applies bool) bool { return !applies })
	return slices.Sorted(maps.Keys(found))
}

// DisturbedSamples returns how many of the row's own samples are flagged.
func (r *Row) DisturbedSamples() int { return r.disturbed }
