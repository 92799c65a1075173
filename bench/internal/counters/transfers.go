package counters

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/scrbench/scrbench/bench/internal/host"
)

// A raw code counts something on every processor, so an event for transfers must
// show that it counts them. Two threads add to one word, as line-write-shared
// does, and then each to its own, as line-write-private does.
const (
	// A core makes many adds each time that it has the line, so this is far below 1.
	leastShared = 0.005
	// The shared count is at least this many times the private.
	leastContrast = 20

	contendFor = 10 * time.Millisecond
	// Threads that were kept from running together share nothing, so one failure proves little.
	attempts = 3
)

// checkTransfers drops a default column that fails the check. The user's own is kept, with the warning.
func (k kernel) checkTransfers(columns []Column, cpus host.Topology) (kept []Column, warnings []host.Warning) {
	for _, c := range columns {
		if !c.countsTransfers() {
			kept = append(kept, c)
			continue
		}
		pairs := rivals(c, cpus)
		var err error
		for _, pair := range pairs {
			if err = k.checkPair(c, pair); err != nil {
				break
			}
		}
		switch {
		case err != nil && c.Asked:
			warnings = append(warnings, warning(fmt.Sprintf("%s does not seem to count transfers between cores: %v", c.Name, err), "check its code against this processor's event list"))
		case err != nil:
			warnings = append(warnings, warning(fmt.Sprintf("%s failed its check, so its column is left out: %v", c.Name, err), "count it anyway with --event "+c.Name))
		}
		if c.Asked || err == nil && len(pairs) > 0 {
			kept = append(kept, c)
		}
	}
	return kept, warnings
}

// rivals pairs the first CPU with one at each distance that a line can travel,
// since an event may count those within a socket and miss the rest.
func rivals(c Column, cpus host.Topology) (pairs [][2]int) {
	cpus = slices.DeleteFunc(slices.Clone(cpus), func(cpu host.CPU) bool {
		_, counts := c.on(cpu.ID)
		return !counts
	})
	type distance struct{ cache, node, socket bool }
	seen := map[distance]bool{}
	for _, cpu := range cpus {
		first := cpus[0]
		d := distance{cache: cpu.Cache != first.Cache, node: cpu.Node != first.Node, socket: cpu.Socket != first.Socket}
		if cpu.Core != first.Core && !seen[d] {
			seen[d] = true
			pairs = append(pairs, [2]int{first.ID, cpu.ID})
		}
	}
	return pairs
}

func (k kernel) checkPair(c Column, cpus [2]int) (err error) {
	var shared, private float64
	for range attempts {
		if shared, err = k.contend(c, cpus, true); err != nil {
			return err
		}
		if private, err = k.contend(c, cpus, false); err != nil {
			return err
		}
		if shared >= leastShared && shared >= leastContrast*private {
			return nil
		}
	}
	return fmt.Errorf("on CPUs %d and %d it counted %.2g for each write to a shared line, and %.2g to a private one", cpus[0], cpus[1], shared, private)
}

// contend returns the count per add of two threads that add to one word, or each to its own.
func contend(c Column, cpus [2]int, shared bool) (perCall float64, err error) {
	if procs := runtime.GOMAXPROCS(0); procs < len(cpus) {
		runtime.GOMAXPROCS(len(cpus))
		defer runtime.GOMAXPROCS(procs)
	}
	type line struct {
		_    [256]byte // past a line, and past its prefetched neighbour
		word atomic.Int64
		_    [256]byte
	}
	var (
		lines   = new([2]line)
		counts  [2]float64
		errs    [2]error
		arrived atomic.Int32
		threads sync.WaitGroup
	)
	for i, cpu := range cpus {
		word := &lines[i].word
		if shared {
			word = &lines[0].word
		}
		threads.Go(func() {
			arrive := sync.OnceFunc(func() { arrived.Add(1) })
			defer arrive() // a thread that fails must not keep the other waiting
			errs[i] = host.On([]int{cpu}, func() (err error) {
				counts[i], err = countAdds(c, cpu, word, func() {
					for arrive(); int(arrived.Load()) < len(cpus); {
						runtime.Gosched()
					}
				})
				return err
			})
		})
	}
	threads.Wait()
	adds := lines[0].word.Load() + lines[1].word.Load()
	return (counts[0] + counts[1]) / float64(adds), errors.Join(errs[:]...)
}

// countAdds counts the column's event while the calling thread adds to a word.
func countAdds(c Column, cpu int, word *atomic.Int64, meet func()) (float64, error) {
	set, err := OpenOn([]Column{c}, cpu)
	if err != nil {
		return 0, err
	}
	defer set.Close()
	meet()
	set.Start()
	for start := time.Now(); time.Since(start) < contendFor; {
		for range 1000 {
			word.Add(1)
		}
	}
	set.Stop()
	count, counted := set.Read()[0].Scaled()
	if !counted {
		return 0, errors.New("the kernel never gave it a counter")
	}
	return count, nil
}
