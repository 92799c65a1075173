//go:build amd64 || arm64

package unsafely

import (
	"reflect"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// spin spins on the only P for so long, or until a rival has run, which takes a preemption.
func spin(length time.Duration, rival func(run func()), each func()) (preempted bool) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	var ran atomic.Bool
	runtime.GC()
	runtime.Gosched()
	rival(func() { ran.Store(true) })
	for end := Now() + int64(length); Now() < end && !ran.Load(); {
		each()
	}
	return ran.Load()
}

// elsewhere has a goroutine come back from a system call, to the queue that is no P's own.
func elsewhere(run func()) {
	go func() {
		_, _ = unix.Poll(nil, 50) // it only waits
		run()
	}()
	runtime.Gosched()
}

func TestExemptStopsTheMonitor(t *testing.T) {
	if !CanExempt() {
		t.Fatalf("the layout of %s's scheduler is not known", runtime.Version())
	}
	exempt := func() { Exempt(Now(), time.Hour) }
	// The monitor may get in before the first call, on a loaded machine.
	preempted := true
	for try := 0; try < 10 && preempted; try++ {
		preempted = spin(200*time.Millisecond, elsewhere, exempt)
	}
	if preempted {
		t.Error("an exempt goroutine was preempted")
	}
	for name, c := range map[string]struct {
		rival func(func())
		each  func()
	}{
		"that is not exempt":       {rival: elsewhere, each: func() {}},
		"whose term has ended":     {rival: elsewhere, each: sync.OnceFunc(func() { Exempt(Now(), 20*time.Millisecond) })},
		"with another queued":      {rival: func(run func()) { go run() }, each: exempt},
		"with a timer that is due": {rival: func(run func()) { time.AfterFunc(20*time.Millisecond, run) }, each: exempt},
	} {
		if !spin(20*time.Second, c.rival, c.each) {
			t.Errorf("a goroutine %s was never preempted", name)
		}
	}
}

func TestTheCollectorStillStopsAnExemptGoroutine(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	var spinning, collected atomic.Bool
	done := make(chan bool)
	go func() {
		if CanExempt() {
			Exempt(Now(), time.Hour)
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
