package counters

import (
	"fmt"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/host"
)

// A Reading is one counter's total on one thread. The times are in nanoseconds.
type Reading struct{ Value, Enabled, Running uint64 }

// Scaled estimates the whole count of an event that shared its counter with
// others. It reports false if the event was never counted.
func (r Reading) Scaled() (float64, bool) {
	if r.Running == 0 {
		return 0, false
	}
	return float64(r.Value) * float64(r.Enabled) / float64(r.Running), true
}

// Starved reports whether the event was switched on but never given a counter.
// [Fit] has already warned of any other reason for a missing count.
func (r Reading) Starved() bool { return r.Enabled > 0 && r.Running == 0 }

// NeverScheduled is the warning for columns that were [Reading.Starved] on some thread.
func NeverScheduled(names []string) host.Warning {
	return warning(fmt.Sprintf("the kernel never gave %s a counter in some samples, which go without", strings.Join(names, ", ")),
		"count fewer events, raise --time, or free a counter with `sysctl kernel.nmi_watchdog=0` as root")
}

func warning(problem, remedy string) host.Warning {
	return host.Warning{Topic: "counters", Problem: problem, Remedy: remedy}
}
