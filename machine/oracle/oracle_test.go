package oracle_test

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

func openClose(h machine.Handle, calls int) {
	for range calls / 2 {
		h.Do(specs.Call{Op: fd.Close, A: int64(h.Do(specs.Call{Op: fd.Open}))})
	}
}

func record(t testing.TB, threads, calls int) *machine.Recording {
	t.Helper()
	h, err := machine.Record(reference.For(fd.Spec)[0], threads, func(machine.Handle) {}, func(_ int, h machine.Handle) { openClose(h, calls) })
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestRegionIsSmallAndAllocatesNothing(t *testing.T) {
	data, err := record(t, 3, 1<<16).MarshalBinary()
	h := new(machine.Recording)
	if err != nil || h.UnmarshalBinary(data) != nil {
		t.Fatal("the recording does not survive encoding:", err)
	}
	if size := (*script.History)(h).Y()[2].Size(); size > 4096 {
		t.Errorf("a thread's script takes %d bytes", size)
	}
	m := oracle.New(fd.Spec, h, machine.Membarrier)
	handle := m.Thread(2)
	if n := testing.AllocsPerRun(100, func() { openClose(handle, 100) }); n != 0 || m.Status().Mode != machine.ConflictFree {
		t.Errorf("%v allocations, ending in %+v", n, m.Status())
	}
}

func TestInvalidHistoryIsReported(t *testing.T) {
	open := specs.Call{Op: fd.Open}
	h, err := machine.NewRecording(1, []specs.Step{{Call: open, Response: -4}}, nil)
	if err != nil {
		t.Fatal(err)
	}
	m := oracle.New(fd.Spec, h, machine.Portable)
	m.Thread(0).Do(open)
	if r := m.Thread(0).Do(open); r != specs.NoResponse || m.Status().Err == nil {
		t.Errorf("got %d, %+v", r, m.Status())
	}
}

// Each turn times one machine early and late, and gfd beside it. The ratios are medians.
func BenchmarkOracleMode(b *testing.B) {
	const timed = 100_000
	open := func(h machine.Handle, calls int) {
		for range calls {
			h.Do(specs.Call{Op: fd.Open})
		}
	}
	for i, program := range []func(machine.Handle, int){openClose, open} {
		b.Run([]string{"open-close", "open"}[i], func(b *testing.B) {
			after := func(h machine.Handle, calls int) float64 {
				program(h, calls)
				start := time.Now()
				program(h, timed)
				return time.Since(start).Seconds()
			}
			var growth, speed []float64
			for b.Loop() {
				h := oracle.New(fd.Spec, record(b, 1, 0), machine.Membarrier).Thread(0)
				gfd := after(reference.For(fd.Spec)[0].New(1).Thread(0), 1e6)
				early := after(h, 1e6)
				growth, speed = append(growth, after(h, 9e6)/early), append(speed, gfd/early)
			}
			slices.Sort(growth)
			slices.Sort(speed)
			b.ReportMetric(growth[len(growth)/2], "cost-at-1e7/1e6")
			b.ReportMetric(speed[len(speed)/2], "speed/gfd")
		})
	}
}

func BenchmarkRecordAndBuild256Threads(b *testing.B) {
	for b.Loop() {
		h := record(b, 256, 1<<20)
		m := oracle.New(fd.Spec, h, machine.Membarrier)
		for t := range 256 {
			m.Thread(t)
		}
		var mem runtime.MemStats
		runtime.ReadMemStats(&mem)
		b.ReportMetric(float64(mem.Sys)/(1<<20), "peak-MiB")
		b.ReportMetric(float64((*script.History)(h).Y()[255].Size()), "script-B")
	}
}

func BenchmarkStepInTheRegion(b *testing.B) {
	const calls = 1 << 20
	h := record(b, 1, calls)
	b.ReportAllocs()
	b.ResetTimer()
	for left := b.N; left > 0; left -= calls {
		openClose(oracle.New(fd.Spec, h, machine.Membarrier).Thread(0), min(left, calls))
	}
}

// stepwise hides a state's optional methods.
type stepwise struct{ specs.State }

// The threads stop anywhere in their runs, even between an open and its close.
func TestCatchingUpByRunsEqualsStepping(t *testing.T) {
	const threads, calls = 3, 600
	h, plain := record(t, threads, calls), *fd.Spec
	plain.New = func() specs.State { return stepwise{fd.Spec.New()} }
	rng := rand.New(rand.NewPCG(7, 8))
	for range 100 {
		performed := [threads]int{rng.IntN(calls + 1), rng.IntN(calls + 1), rng.IntN(calls + 1)}
		statuses := func(spec *specs.Spec) (list []specs.Response) {
			m := oracle.New(spec, h, machine.Membarrier)
			for thread, n := range performed {
				openClose(m.Thread(thread), n)
				if n%2 == 1 {
					m.Thread(thread).Do(specs.Call{Op: fd.Open})
				}
			}
			for i := range int64(threads * calls) {
				list = append(list, m.Thread(0).Do(specs.Call{Op: fd.Close, A: i}))
			}
			return list
		}
		if !slices.Equal(statuses(fd.Spec), statuses(&plain)) {
			t.Fatalf("after %v steps the two machines hold different fds", performed)
		}
	}
}
