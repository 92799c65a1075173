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
	busy, Idle time.Duration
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
			ticks[id] = Ticks{
				busy:  column(1) + column(2) + column(3) + column(6) + column(7),
				Idle:  column(4) + column(5),
				Steal: column(8),
			}
		}
	}
	return ticks
}

func duration(digits string) time.Duration {
	n, _ := strconv.ParseInt(digits, 10, 64) // the kernel writes only numbers here
	return time.Duration(n)
}
