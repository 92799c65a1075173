package host

import (
	"os"
	"strconv"
	"strings"
	"time"
)

// Tick is the resolution of /proc/stat.
const Tick = 10 * time.Millisecond

// Ticks is how one CPU has spent its time.
type Ticks struct {
	busy, idle time.Duration
	Steal      time.Duration // taken by the hypervisor
}

// ReadTicks returns each CPU's times, or nothing where there is no /proc/stat.
func ReadTicks() map[int]Ticks { return readTicks(tree{os.DirFS("/")}) }

func readTicks(t tree) map[int]Ticks {
	ticks := map[int]Ticks{}
	for line := range strings.Lines(t.text("proc/stat")) {
		f := strings.Fields(line)
		if len(f) < 9 || !strings.HasPrefix(f[0], "cpu") {
			continue
		}
		if id, err := strconv.Atoi(f[0][len("cpu"):]); err == nil {
			column := func(i int) time.Duration { return Tick * duration(f[i]) }
			ticks[id] = Ticks{column(1) + column(2) + column(3) + column(6) + column(7), column(4) + column(5), column(8)}
		}
	}
	return ticks
}

func duration(digits string) time.Duration {
	n, _ := strconv.ParseInt(digits, 10, 64) // the kernel writes only numbers here
	return time.Duration(n)
}

// Usage is what the scheduler has done to one thread.
type Usage struct {
	Ran, Waited         time.Duration // on a CPU, and ready to run but kept off it
	Preemptions, Faults int64
	Known, WaitKnown    bool
}

// Sub returns the usage since an earlier reading.
func (u Usage) Sub(old Usage) Usage {
	return Usage{u.Ran - old.Ran, u.Waited - old.Waited, u.Preemptions - old.Preemptions, u.Faults - old.Faults, u.Known, u.WaitKnown}
}
