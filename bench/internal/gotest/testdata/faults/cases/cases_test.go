// Package cases_test has a benchmark of each kind that a listing must tell apart.
package cases_test

import (
	"fmt"
	"log"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

var setUp bool

func TestMain(m *testing.M) {
	setUp = true
	status := m.Run()
	if path := os.Getenv("TORN_DOWN"); path != "" {
		os.WriteFile(path, nil, 0o600)
	}
	os.Exit(status)
}

func TestIsNotRun(*testing.T) { panic("a test ran") }

func spin(b *testing.B) {
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
		}
	})
}

func BenchmarkSerial(b *testing.B) {
	for i := 0; i < b.N; i++ {
	}
}

func BenchmarkSkips(b *testing.B) { b.Skip("no database") }

func BenchmarkFatal(b *testing.B) { b.Fatal("out of widgets") }

func BenchmarkPanics(b *testing.B) {
	b.RunParallel(func(pb *testing.PB) { panic("no room") })
}

func BenchmarkFailsLater(b *testing.B) {
	spin(b)
	if b.N > 1 {
		b.Error("an update was lost")
	}
}

func BenchmarkDeadlocks(b *testing.B) { select {} }

func BenchmarkExits(b *testing.B) { log.Fatal("no licence") }

func BenchmarkHangs(b *testing.B) { time.Sleep(time.Hour) }

func BenchmarkGroup(b *testing.B) {
	b.Run("first one", spin)
	b.Run("panics", func(*testing.B) { panic("in the middle") })
	b.Run("fails", func(b *testing.B) { b.Error("wrong answer") })
	b.Run("twin", spin)
	b.Run("twin", func(*testing.B) {})
	b.Run("a/b", func(b *testing.B) { b.Run("c", spin) })
}

var held sync.Mutex

func BenchmarkLeavesLockHeld(b *testing.B) {
	held.TryLock()
}

func BenchmarkNeedsLock(b *testing.B) {
	held.Lock()
	defer held.Unlock()
	spin(b)
}

func BenchmarkSurroundings(b *testing.B) {
	if _, err := os.Stat("testdata/answer"); err != nil || !setUp {
		b.Fatal("not run as go test would:", err, setUp)
	}
	spin(b)
}

func BenchmarkSlack(b *testing.B) {
	b.SetParallelism(3)
	spin(b)
}

func BenchmarkFillsFirst(b *testing.B) {
	spin(b)
	b.ResetTimer()
	spin(b)
	b.StopTimer()
	spin(b)
}

func BenchmarkNeedsLargeN(b *testing.B) {
	if b.N > 1 {
		spin(b)
	}
}

// BenchmarkSized fails unless it is given exactly b.N iterations.
func BenchmarkSized(b *testing.B) {
	seen := make([]bool, b.N)
	var next atomic.Int64
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			seen[next.Add(1)-1] = true
		}
	})
	if !seen[b.N-1] {
		b.Fatalf("%d iterations, not %d", next.Load(), b.N)
	}
}

// BenchmarkSleeps can make no more than 500 iterations a second on each worker.
func BenchmarkSleeps(b *testing.B) {
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			time.Sleep(2 * time.Millisecond)
		}
	})
}

func BenchmarkPauses(b *testing.B) {
	var mu sync.Mutex
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			mu.Lock()
			b.StopTimer()
			b.StartTimer()
			mu.Unlock()
		}
	})
}

func BenchmarkNamedAfterProcs(b *testing.B) {
	b.Run(fmt.Sprint("procs=", runtime.GOMAXPROCS(0)), spin)
}

// BenchmarkWearsOut outlasts a listing, but not a timing.
func BenchmarkWearsOut(b *testing.B) {
	b.RunParallel(func(pb *testing.PB) {
		for i := 0; pb.Next(); i++ {
			if i == 100_000 {
				panic("worn out")
			}
		}
	})
}

// BenchmarkFailsInTheEnd is too slow for a listing to reach its failure.
func BenchmarkFailsInTheEnd(b *testing.B) {
	b.RunParallel(func(pb *testing.PB) {
		for i := 0; pb.Next(); i++ {
			time.Sleep(5 * time.Millisecond)
			if i == 40 {
				b.Fatal("the fortieth")
			}
		}
	})
}

// BenchmarkShunsTheTracer fails only when it is traced.
func BenchmarkShunsTheTracer(b *testing.B) {
	traced := os.Getenv("GOGC") == "off"
	b.RunParallel(func(pb *testing.PB) {
		for i := 0; pb.Next(); i++ {
			if traced && i == 10 {
				panic("watched")
			}
		}
	})
}

// BenchmarkSplitsRoles has a conflict only if it is given as many workers as Ps.
func BenchmarkSplitsRoles(b *testing.B) {
	var workers, shared atomic.Int64
	b.RunParallel(func(pb *testing.PB) {
		readers := int64(runtime.GOMAXPROCS(0) / 2)
		writes := workers.Add(1) > readers
		for pb.Next() {
			if writes {
				shared.Add(1)
			} else {
				shared.Load()
			}
		}
	})
}

// Each worker has a counter to itself, but they were allocated one after another.
func BenchmarkNeighbours(b *testing.B) {
	counters := make(chan *atomic.Int64, runtime.GOMAXPROCS(0))
	for len(counters) < cap(counters) {
		counters <- new(atomic.Int64)
	}
	b.RunParallel(func(pb *testing.PB) {
		mine := <-counters
		for pb.Next() {
			mine.Add(1)
		}
	})
}

var leftovers sync.Pool

// An earlier run's objects must not reach the traced one.
func BenchmarkLeavesAPoolFull(b *testing.B) {
	if b.N == 1 {
		for i := 0; i < 100; i++ {
			leftovers.Put(new(int))
		}
	}
	stale := b.N > 1 && leftovers.Get() != nil
	shared := new(atomic.Int64)
	b.RunParallel(func(pb *testing.PB) {
		for pb.Next() {
			if stale {
				shared.Add(1)
			}
		}
	})
}
