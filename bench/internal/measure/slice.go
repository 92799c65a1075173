package measure

import (
	"time"

	"github.com/scrbench/scrbench/bench/internal/pairing"
)

// A slice is what the threads saw in carrying out one order.
type slice struct {
	reports []report
	lost    time.Duration // by a thread, to other work
}

func (s slice) sum() (total tally) {
	for _, r := range s.reports {
		total = total.plus(r.tally)
	}
	return total
}

// waited returns how long a pinned thread waited for another program. If the
// process's other threads share its CPUs, waiting for them is part of the
// workload, whether they ran on one CPU or on all.
func (s slice) waited(withHelpers bool) time.Duration {
	var longest, all, helpers time.Duration
	for _, r := range s.reports {
		longest = max(longest, r.usage.waited)
		all += r.usage.waited
		helpers += r.processTime - r.usage.ran
	}
	if !withHelpers || helpers < 0 {
		return longest
	}
	return max(longest-helpers, (all-helpers)/time.Duration(len(s.reports)), 0)
}

// stolen returns the longest that the hypervisor kept a thread's CPU. A guest's
// kernel leaves that out of a thread's clock, so it shows, to the microsecond,
// in a thread that never slept.
func (s slice) stolen() (longest time.Duration) {
	for _, r := range s.reports {
		if r.usage.waitKnown && r.usage.sleeps == 0 {
			longest = max(longest, r.elapsed-r.usage.ran-r.usage.waited)
		}
	}
	return longest
}

// asleep returns the longest that a thread was neither running nor ready to.
func (s slice) asleep() (longest time.Duration) {
	for _, r := range s.reports {
		if r.usage.sleeps > 0 { // or else the hypervisor had its CPU
			longest = max(longest, r.elapsed-r.usage.ran-r.usage.waited)
		}
	}
	return longest
}

// timed counts a late start as lost time, since the others ran without that thread.
func (s slice) timed(job Job) pairing.Slice {
	var late time.Duration
	for _, r := range s.reports {
		late = max(late, r.late)
	}
	lead := s.reports[0]
	timedShare := lead.window.Seconds() / lead.elapsed.Seconds()
	return pairing.Slice{
		Calls:  s.sum().counted() * float64(job.PerIter),
		Window: lead.window,
		Lost:   max(time.Duration(timedShare*float64(s.lost)), late),
	}
}

const (
	// Caches fill at about this many bytes a nanosecond, or faster.
	refillRate = 1
	// A slice holds at least so many of its slowest thread's iterations, and of its start skews.
	leastIterations, leastSkews = 50, 50
	unbroken                    = 100 * time.Millisecond
	// Less than this may be the harness's own allocation.
	someAllocation = 16 << 10
)

// needs reads from a warm-up how long a slice must be.
func (s slice) needs(job Job) pairing.Needs {
	threads, lead := len(s.reports), s.reports[0]
	var memory, instance, allocated, sleeps int64
	length := pairing.Shortest(threads)
	for _, r := range s.reports {
		memory += r.heap.held
		instance += r.heap.instance
		allocated += r.heap.allocated
		sleeps = max(sleeps, r.usage.sleeps)
		length = max(length, leastIterations*lead.window/time.Duration(max(r.made, 1)), leastSkews*r.skew)
	}
	if job.Private {
		instance /= int64(threads)
	}
	// The other points will have pushed the instance out of the caches, and the lead-in must bring it back.
	leadInShare := time.Millisecond / pairing.LeadIn(time.Millisecond)
	length = max(length, leadInShare*time.Duration(instance/refillRate))
	// Its goroutines may run by the clock, and after a stop would do all that is due in the lead-in. A kernel case's only answer its calls.
	if lead.goroutines > 0 && !job.Processes {
		length = max(length, unbroken)
	}
	if job.GoScheduler || job.Processes || sleeps > 1 || allocated > someAllocation {
		length = max(length, pairing.Settled(threads))
	}
	return pairing.Needs{Length: length, Memory: memory}
}
