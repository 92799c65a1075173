package measure

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/unsafely"
)

// LatencyKind is the kind of child that [ServeLatency] must answer.
const LatencyKind child.Kind = "latency"

const (
	// 48 CPUs are 1,128 pairs. At 10 ms a pair that is well under a minute.
	maxLatencyCPUs = 48
	pairTime       = 10 * time.Millisecond
	tripsPerTiming = 200
	// Which slice of a shared cache is a line's home depends on its address.
	linesPerPair = 16
)

// LatencyCPUs picks the CPUs to measure from an order that has siblings side by
// side. On a big machine it takes evenly spaced neighbours, so that near and
// far pairs both appear.
func LatencyCPUs(order []int) []int {
	if len(order) <= maxLatencyCPUs {
		return order
	}
	const groups = maxLatencyCPUs / 2
	var picked []int
	for g := range groups {
		i := g * len(order) / groups &^ 1
		picked = append(picked, order[i], order[i+1])
	}
	return picked
}

// Latency measures how long a cache line takes to get from each CPU to each other.
func Latency(ctx context.Context, cpus []int) (samples.Grid, error) {
	o := child.Options{Kind: LatencyKind, Timeout: 5 * time.Minute, Env: []string{"GOMAXPROCS=3", "GOGC=off"}}
	ns, err := child.Call[[]int, []float64](ctx, o, cpus)
	if err != nil {
		return samples.Grid{}, err
	}
	g := samples.Grid{Name: "latency", Title: "Core-to-core latency, by CPU", Unit: "ns"}
	for i, cpu := range cpus {
		g.Labels, g.Cells = append(g.Labels, fmt.Sprint(cpu)), append(g.Cells, make([]*float64, len(cpus)))
		for j := range i {
			g.Cells[i][j], g.Cells[j][i], ns = &ns[0], &ns[0], ns[1:]
		}
	}
	return g, nil
}

// ServeLatency is the child's side of [Latency]. It does not return.
func ServeLatency() {
	child.Serve(func(cpus []int) (ns []float64, err error) {
		for i, a := range cpus {
			for _, b := range cpus[:i] {
				oneWay, err := pingPong(a, b)
				if err != nil {
					return nil, err
				}
				ns = append(ns, oneWay)
			}
		}
		return ns, nil
	})
}

type ball struct {
	turn atomic.Int64
	_    [248]byte
}

// pingPong returns half the median round trip, to a tenth of a nanosecond.
func pingPong(a, b int) (float64, error) {
	balls := new([linesPerPair]ball)
	var timings []int64
	var errs [2]error
	var pinned, done sync.WaitGroup
	pinned.Add(2)
	for side, cpu := range []int{a, b} {
		done.Go(func() {
			runtime.LockOSThread() // and never unlocked, so the pinned thread ends with it
			errs[side] = host.Pin(cpu)
			pinned.Done()
			if pinned.Wait(); errs[0] != nil || errs[1] != nil {
				return
			}
			if side == 0 {
				timings = serve(balls)
			} else {
				volley(balls)
			}
		})
	}
	done.Wait()
	if err := errors.Join(errs[:]...); err != nil {
		return 0, err
	}
	slices.Sort(timings)
	return float64(10*timings[len(timings)/2]/(2*tripsPerTiming)) / 10, nil
}

const gameOver = -1

func serve(balls *[linesPerPair]ball) (timings []int64) {
	end := unsafely.Now() + int64(pairTime)
	for i := 0; ; i++ {
		turn, start := &balls[i%linesPerPair].turn, unsafely.Now()
		if start > end && i >= linesPerPair {
			turn.Store(gameOver)
			return timings
		}
		for range tripsPerTiming {
			for turn.Store(1); turn.Load() != 0; { //nolint:revive // it spins
			}
		}
		timings = append(timings, unsafely.Now()-start)
	}
}

func volley(balls *[linesPerPair]ball) {
	for i := 0; ; i++ {
		turn := &balls[i%linesPerPair].turn
		for range tripsPerTiming {
			v := turn.Load()
			for v == 0 {
				v = turn.Load()
			}
			if v == gameOver {
				return
			}
			turn.Store(0)
		}
	}
}
