package runner

import (
	"syscall"
	"time"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/pairing"
)

// clocks are read around a sitting, since they are too coarse to judge a slice by.
type clocks struct {
	at   time.Time
	cpus map[int]host.Ticks
	ours time.Duration // the CPU time of this process and its children that have ended
}

func readClocks() clocks {
	c := clocks{at: time.Now(), cpus: host.ReadTicks()}
	for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
		var usage syscall.Rusage
		_ = syscall.Getrusage(who, &usage) // both are valid
		c.ours += time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
	}
	return c
}

// A spell is what became of some CPUs between two readings.
type spell struct {
	known   bool
	elapsed time.Duration
	steal   time.Duration // the most that the hypervisor took of one
	others  time.Duration // the mean that other programs took of each
}

func (c clocks) since(old clocks, cpus []int) spell {
	s := spell{known: len(c.cpus) > 0, elapsed: c.at.Sub(old.at)}
	var unused time.Duration
	for _, cpu := range cpus {
		steal := c.cpus[cpu].Steal - old.cpus[cpu].Steal
		s.steal = max(s.steal, steal)
		unused += steal + c.cpus[cpu].Idle - old.cpus[cpu].Idle
	}
	s.others = max(s.elapsed-(unused+c.ours-old.ours)/time.Duration(len(cpus)), 0)
	return s
}

// disturbed takes the count of steal as it stands: it moves in ticks, and so is as often
// high as low. Pinned threads have a finer measure of other programs, in each slice.
func (s spell) disturbed(unpinned bool) bool {
	limit := time.Duration(pairing.Tolerance * float64(s.elapsed))
	return s.known && (s.steal > limit || unpinned && s.others > limit)
}
