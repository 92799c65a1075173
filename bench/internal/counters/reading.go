package counters

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"syscall"

	"github.com/scrbench/scrbench/bench/internal/host"
)

// A Reading is one counter's total on one thread.
type Reading struct{ Value, Enabled, Running uint64 }

// Scaled estimates the whole count of an event that shared its counter with
// others. It reports false if the event was never counted.
func (r Reading) Scaled() (float64, bool) {
	if r.Running == 0 {
		return 0, false
	}
	return float64(r.Value) * float64(r.Enabled) / float64(r.Running), true
}

// Probe returns the events that can be counted here, and if some cannot, why
// and what to do.
func Probe(events []Event) (usable []Event, lack *host.Warning) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	try := func(e Event) error {
		s, err := Open([]Event{e})
		s.Close()
		return err
	}
	var missing []string
	var cause error
	for _, e := range events {
		err := try(e)
		if refused(err) {
			e.UserOnly = true
			err = try(e)
		}
		if err == nil {
			usable = append(usable, e)
		} else {
			missing, cause = append(missing, e.Name), err
		}
	}
	if cause == nil {
		return usable, nil
	}
	remedy := "use bare metal or a VM with a virtual PMU"
	if refused(cause) {
		remedy = "run `sysctl kernel.perf_event_paranoid=1` as root, or give the container CAP_PERFMON"
	}
	return usable, &host.Warning{Topic: "counters", Remedy: remedy,
		Problem: fmt.Sprintf("cannot count %s (%v), so those columns are left out", strings.Join(missing, ", "), cause)}
}

func refused(err error) bool { return errors.Is(err, syscall.EACCES) || errors.Is(err, syscall.EPERM) }
