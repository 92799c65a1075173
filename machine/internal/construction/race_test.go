package construction_test

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/construction"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/specs/fd"
)

var switches = []machine.Switch{machine.Membarrier, machine.Portable}

func record(t *testing.T, spec *specs.Spec, threads, calls int, call specs.Call) *machine.Recording {
	t.Helper()
	h, err := machine.Record(reference.For(spec)[0], threads, func(machine.Handle) {}, func(_ int, h machine.Handle) {
		for range calls {
			h.Do(call)
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return h
}

// together runs the threads at once, as nearly as the CPUs allow.
func together(threads int, body func(thread int)) {
	var wg sync.WaitGroup
	var ready atomic.Int32
	for t := range threads {
		wg.Go(func() {
			for ready.Add(1); ready.Load() < int32(threads); {
				runtime.Gosched()
			}
			body(t)
		})
	}
	wg.Wait()
}

// divergeAtRandom has threads open fds, until each at a random moment closes
// one instead. Then every fd is closed, which shows a step that was miscounted.
func divergeAtRandom(t *testing.T, rng *rand.Rand, sw machine.Switch, wrap func(machine.Handle) machine.Handle) specs.Validity {
	const calls = 6
	threads := 2 + rng.IntN(4)
	m := oracle.New(fd.Spec, record(t, fd.Spec, threads, calls, specs.Call{Op: fd.Open}), sw)
	log := make(specs.History, 4*threads*calls)
	var clock atomic.Int64
	do := func(thread int, h machine.Handle, c specs.Call) {
		log[clock.Add(1)-1] = specs.Action{Thread: thread, Call: c}
		r := h.Do(c)
		log[clock.Add(1)-1] = specs.Action{Thread: thread, Returns: true, Response: r}
	}
	seed := rng.Uint64()
	together(threads, func(thread int) {
		h, rng := wrap(m.Thread(thread)), rand.New(rand.NewPCG(seed, uint64(thread)))
		for range calls {
			if rng.IntN(3) == 0 {
				runtime.Gosched()
			}
			if rng.IntN(calls) == 0 {
				do(thread, h, specs.Call{Op: fd.Close, A: 1 + rng.Int64N(int64(threads*calls))})
			} else {
				do(thread, h, specs.Call{Op: fd.Open})
			}
		}
	})
	for i := range threads * calls {
		do(0, m.Thread(0), specs.Call{Op: fd.Close, A: int64(i + 1)})
	}
	v, err := fd.Spec.Check(t.Context(), log)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestConcurrentDivergenceIsLinearizable(t *testing.T) {
	for _, sw := range switches {
		rng := rand.New(rand.NewPCG(1, 2))
		for run := range 2000 {
			if v := divergeAtRandom(t, rng, sw, func(h machine.Handle) machine.Handle { return h }); v.Verdict != specs.Yes {
				t.Fatalf("%s, run %d: %+v", sw, run, v)
			}
		}
	}
}

func TestTheSameTestFailsWithoutTheHandshake(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200_000 {
		if divergeAtRandom(t, rng, machine.Portable, construction.WithoutHandshake).Verdict == specs.No {
			return
		}
	}
	t.Error("a machine with no handshake passed")
}

// A log's clock is a fence between calls. Here nothing comes between them, so
// the switch meets threads in mid-step: every inc must count exactly once.
func TestNoStepIsLostAtFullSpeed(t *testing.T) {
	const calls = 4000
	inc, dec := specs.Call{Op: counter.Inc}, specs.Call{Op: counter.Dec}
	for _, sw := range switches {
		for _, threads := range []int{2, min(2*runtime.NumCPU()+1, 17)} {
			h := record(t, counter.Quiet, threads, calls, inc)
			for run := range 100 {
				m := oracle.New(counter.Quiet, h, sw)
				together(threads, func(thread int) {
					h := m.Thread(thread)
					for i := range calls {
						if thread == 0 && i == run*calls/200 {
							h.Do(specs.Call{Op: counter.IsZero})
						}
						h.Do(inc)
					}
				})
				first := m.Thread(0)
				for range threads * calls {
					first.Do(dec)
				}
				if first.Do(specs.Call{Op: counter.IsZero}) != counter.True {
					t.Fatalf("%s, %d threads, run %d: the count is off: %+v", sw, threads, run, m.Status())
				}
			}
		}
	}
}

func TestThreadsMayRaceWithTheEndOfX(t *testing.T) {
	open := specs.Call{Op: fd.Open}
	h, err := machine.NewRecording(2, []specs.Step{{Call: open, Response: 5}}, []specs.Step{{Thread: 1, Call: open, Response: 6}})
	if err != nil {
		t.Fatal(err)
	}
	for range 2000 {
		m, got := oracle.New(fd.Spec, h, machine.Membarrier), make([]specs.Response, 2)
		together(2, func(thread int) { got[thread] = m.Thread(thread).Do(open) })
		if !slices.Equal(got, []specs.Response{5, 6}) && !slices.Equal(got, []specs.Response{2, 1}) {
			t.Fatalf("responses %v fit neither order of the two calls", got)
		}
	}
}

func TestOnlyAMachineWithOtherThreadsFences(t *testing.T) {
	for threads, want := range map[int]int{1: 0, 2: 1} {
		m := oracle.New(fd.Spec, record(t, fd.Spec, threads, 1, specs.Call{Op: fd.Open}), machine.Membarrier)
		if m.Status().Switch != machine.Membarrier {
			t.Skip("there is no membarrier here")
		}
		fences := construction.CountFences(func() { m.Thread(0).Do(specs.Call{Op: fd.Close}) })
		if fences != want || m.Status().Mode != machine.Oracle {
			t.Errorf("%d threads: %d fences, want %d; %+v", threads, fences, want, m.Status())
		}
	}
}
