package host

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// affinity returns the CPUs that the calling thread may run on.
func affinity() (ids []int, err error) {
	set := unix.NewCPUSet(maxCPU + 1)
	if err := unix.SchedGetaffinityDynamic(0, set); err != nil {
		return nil, err
	}
	for id, n := 0, set.Count(); len(ids) < n; id++ {
		if set.IsSet(id) {
			ids = append(ids, id)
		}
	}
	return ids, nil
}

// Pin ties the calling thread, which must be locked to its goroutine, to a CPU.
func Pin(cpu int) error {
	set := unix.NewCPUSet(cpu + 1)
	set.Set(cpu)
	if err := unix.SchedSetaffinityDynamic(0, set); err != nil {
		return fmt.Errorf("cannot pin a thread to CPU %d: %w", cpu, err)
	}
	return VerifyPin(cpu)
}

// VerifyPin reads the calling thread's affinity back. A cpuset that changes, or
// a CPU that goes offline, moves a thread without telling it.
func VerifyPin(cpu int) error {
	ids, err := affinity()
	if err == nil && !slices.Equal(ids, []int{cpu}) {
		return fmt.Errorf("a thread pinned to CPU %d may now run on %s", cpu, text.FormatList(ids))
	}
	return err
}

// ThreadID returns the kernel's id of the calling thread.
func ThreadID() int { return unix.Gettid() }

// ThreadUsage returns the calling thread's usage so far.
func ThreadUsage() Usage {
	var r unix.Rusage
	u := Usage{Known: unix.Getrusage(unix.RUSAGE_THREAD, &r) == nil, Ran: cpuTime(unix.CLOCK_THREAD_CPUTIME_ID)}
	u.Preemptions, u.Faults = int64(r.Nivcsw), int64(r.Minflt) //nolint:unconvert // it is narrower on some systems
	if f := strings.Fields(tree{os.DirFS("/")}.text("proc/thread-self/schedstat")); len(f) > 1 {
		u.Waited, u.WaitKnown = duration(f[1]), true
	}
	return u
}

// ProcessTime returns the CPU time of all this process's threads.
func ProcessTime() time.Duration { return cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID) }

func cpuTime(clock int32) time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(clock, &t) // both clocks always exist
	return time.Duration(t.Nano())
}
