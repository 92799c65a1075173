//go:build amd64 || arm64

package unsafely

import (
	"reflect"
	"runtime"
	"sync/atomic"
	"testing"
	"time"
)

// spinBeside spins on the only P for so long, or until a second goroutine has run, which takes a preemption.
func spinBeside(length time.Duration, exempt bool) (preempted bool) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var ran atomic.Bool
	runtime.GC()
	runtime.Gosched()
	go ran.Store(true)
	for end := Now() + int64(length); Now() < end && !ran.Load(); {
		if exempt {
			Exempt()
		}
	}
	return ran.Load()
}

func TestExemptStopsTheMonitor(t *testing.T) {
	if !CanExempt() {
		t.Fatalf("the layout of %s's scheduler is not known", runtime.Version())
	}
	if !spinBeside(time.Minute, false) {
		t.Error("a goroutine that is not exempt was never preempted")
	}
	// The monitor may get in before the first call, on a loaded machine.
	if spinBeside(100*time.Millisecond, true) && spinBeside(100*time.Millisecond, true) { //nolint:staticcheck // a second try
		t.Error("an exempt goroutine was preempted")
	}
}

func TestTheCollectorStillStopsAnExemptGoroutine(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	var spinning, collected atomic.Bool
	done := make(chan bool)
	go func() {
		if CanExempt() {
			Exempt()
		}
		spinning.Store(true)
		for !collected.Load() { //nolint:revive // it spins
		}
		done <- true
	}()
	for !spinning.Load() {
		runtime.Gosched()
	}
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	runtime.GC()
	runtime.ReadMemStats(&after)
	collected.Store(true)
	if <-done && after.NumGC == before.NumGC {
		t.Error("nothing was collected")
	}
}

func TestAnotherLayoutIsRefused(t *testing.T) {
	g, _ := runtimeTypes()
	type changed struct{ sysmontick struct{ schedwhen int32 } } //nolint:unused // it is read by reflection
	for _, p := range []reflect.Type{nil, reflect.TypeFor[changed]()} {
		if _, ok := findLayout(g, p); ok {
			t.Errorf("%v was taken for a P", p)
		}
	}
}
