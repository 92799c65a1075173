package oracle_test

import (
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// A bareStep is the least that any step in the region must do: compare the call,
// store a cursor and load a flag. Its script is a ring that never changes, and
// with no slow path to call it needs no stack frame.
type bareStep struct {
	cursor   uint64
	diverged atomic.Bool
	ring     [256]struct {
		call     specs.Call
		response specs.Response
	}
}

func newBareStep() *bareStep {
	b := new(bareStep)
	for i := 0; i < len(b.ring); i += 2 {
		opened := int64(1 + i/2)
		b.ring[i].call, b.ring[i].response = specs.Call{Op: fd.Open}, specs.Response(opened)
		b.ring[i+1].call, b.ring[i+1].response = specs.Call{Op: fd.Close, A: opened}, fd.OK
	}
	return b
}

func (b *bareStep) Do(c specs.Call) specs.Response {
	s := &b.ring[b.cursor%uint64(len(b.ring))]
	if c.Op == s.call.Op && c.A == s.call.A && c.B == s.call.B {
		b.cursor++
		if !b.diverged.Load() {
			return s.response
		}
	}
	return specs.NoResponse
}

// These two make the compiler emit timeOpenClose twice. One call instruction with two
// targets is slower for one of them: on Zen 3 the bare step so took up to 1.4 times as long as a copy of itself.
type (
	machineSite int8
	bareSite    int16
)

//go:noinline
func timeOpenClose[Site machineSite | bareSite](h machine.Handle, calls int) float64 {
	start := time.Now()
	for range calls / 2 {
		h.Do(specs.Call{Op: fd.Close, A: int64(h.Do(specs.Call{Op: fd.Open}))})
	}
	return float64(time.Since(start)) / float64(calls)
}

func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}

// Each turn times both, a fraction of a millisecond apart and in alternating
// order, so that the host's drift cancels in their ratio.
func BenchmarkStepBesideTheBareStep(b *testing.B) {
	const calls = 1 << 18
	h, bare := record(b, 1, calls), newBareStep()
	var steps, bares, ratios []float64
	for b.Loop() {
		m := oracle.New(fd.Spec, h, machine.Membarrier)
		handles := [2]machine.Handle{m.Thread(0), bare}
		timers := [2]func(machine.Handle, int) float64{timeOpenClose[machineSite], timeOpenClose[bareSite]}
		var took [2]float64
		first := len(ratios) % 2
		took[first] = timers[first](handles[first], calls)
		took[1-first] = timers[1-first](handles[1-first], calls)
		steps, bares = append(steps, took[0]), append(bares, took[1])
		ratios = append(ratios, took[0]/took[1])
		if m.Status().Mode != machine.ConflictFree || bare.cursor != uint64(len(ratios)*calls) {
			b.Fatal("a step left its script")
		}
	}
	b.ReportMetric(median(steps), "step-ns")
	b.ReportMetric(median(bares), "bare-ns")
	b.ReportMetric(median(ratios), "step/bare")
}

// Both machines make the calls of fd-diverge. One is built for them all, and one for the first 99%.
func BenchmarkLeavingLate(b *testing.B) {
	const calls = 1 << 16
	all, most := record(b, 1, calls), record(b, 1, calls*99/100)
	var kept []float64
	for b.Loop() {
		inside := timeOpenClose[machineSite](oracle.New(fd.Spec, all, machine.Membarrier).Thread(0), calls)
		leaving := timeOpenClose[machineSite](oracle.New(fd.Spec, most, machine.Membarrier).Thread(0), calls)
		kept = append(kept, inside/leaving)
	}
	b.ReportMetric(median(kept), "rate-kept")
}

func BenchmarkSwitchAt512Threads(b *testing.B) {
	const threads, calls = 512, 1 << 16
	h := record(b, threads, calls)
	var took []float64
	for b.Loop() {
		m := oracle.New(fd.Spec, h, machine.Membarrier)
		for t := range threads {
			openClose(m.Thread(t), calls)
		}
		openClose(m.Thread(0), 2)
		took = append(took, m.Status().SwitchTime.Seconds()*1e3)
	}
	b.ReportMetric(median(took), "switch-ms")
}
