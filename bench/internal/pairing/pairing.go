// Package pairing takes the samples of several points at once, by letting the
// points take short turns on the same CPUs. A host's noise is mostly slow, so it
// falls on all of them alike, and cancels in their ratios.
//
// One such go is a sitting, and gives each point one sample. Every point has
// processes of its own, so a crash or a hang costs that point alone, and no point
// sees another's heap, goroutines or descriptors. They last for one sitting, so
// that samples are independent: an interval comes from sittings, never from slices.
package pairing

import (
	"context"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A Player is a point that has been started. It uses no CPU between calls.
type Player interface {
	// WarmUp runs the point, untimed, for about so long.
	WarmUp(ctx context.Context, length time.Duration) (Needs, error)
	// Play runs it untimed for LeadIn(length), and then timed for about length.
	Play(ctx context.Context, length time.Duration) (Slice, error)
	// Finish returns the sample's further metrics.
	Finish(ctx context.Context) (map[string]float64, error)
	// Close ends its processes, whatever has happened.
	Close()
}

// Needs are what a player has found that it takes.
type Needs struct {
	Length  time.Duration // the shortest slice that would not bias it
	Memory  int64         // bytes
	Threads int           // with the runtime's own, in all its processes
}

// A Slice is one timed stretch of a point.
type Slice struct {
	Calls  float64
	Window time.Duration // in which they were made
	// Lost is the part of Window for which other work kept a thread off its CPU. It must
	// not depend on Calls, so that taking a slice again cannot favour the fast or the slow.
	Lost time.Duration
}

// Tolerance is the share of its time that a thread may lose before it counts as disturbed.
const Tolerance = 0.05

func tolerance(point samples.Point) float64 {
	if point.Instances == samples.Shared && point.Threads > 1 && point.Threads <= 4 {
		return 0.02 // while one of a few rivals is away, the rest may run many times faster
	}
	return Tolerance
}

func (s Slice) over(tolerance float64) bool { return s.Lost.Seconds() > tolerance*s.Window.Seconds() }

// disturbed overlooks what any thread loses now and then. A whole sample is held to the tolerance all the same.
func (s Slice) disturbed(tolerance float64) bool {
	return s.over(tolerance) && s.Lost > 60*time.Microsecond
}

// A Seat is a point's place in a sitting.
type Seat struct {
	Point samples.Point
	Start func(context.Context) (Player, error)
}

// An Outcome is a seat's sample, or why there is none.
type Outcome struct {
	Sample samples.Sample
	Err    error
}

// Shortest returns the shortest slice for so many threads. It grows with them,
// since stopping, waking and lining them up takes longer.
func Shortest(threads int) time.Duration {
	return time.Millisecond + time.Duration(threads)*50*time.Microsecond
}

// Settled returns the shortest slice for code whose state takes time to form: a
// lock with sleepers, a collector, the kernel's deferred work, or a core's clock.
func Settled(threads int) time.Duration { return max(20*time.Millisecond, 2*Shortest(threads)) }

// LeadIn returns the untimed start of a slice, in which caches and queues fill again.
func LeadIn(length time.Duration) time.Duration { return min(length/6, 20*time.Millisecond) }

// WarmUp returns how long a point runs before the first slice of a sample of this length.
func WarmUp(sample time.Duration) time.Duration { return min(sample/10, 20*time.Millisecond) }

// Longest returns how long a sample of this length may take, with its set-up, before it is cut short.
func Longest(sample time.Duration) time.Duration { return 20*sample + time.Second/4 }
