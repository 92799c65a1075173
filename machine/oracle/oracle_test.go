package oracle_test

import (
	"fmt"
	"runtime"
	"testing"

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

func BenchmarkOracleMode(b *testing.B) {
	measure := func(name string, earlier int, build func() machine.Instance) {
		b.Run(fmt.Sprintf("impl=%s/after=%d", name, earlier), func(b *testing.B) {
			h := build().Thread(0)
			openClose(h, earlier)
			b.ResetTimer()
			openClose(h, b.N)
		})
	}
	measure("gfd", 1e6, func() machine.Instance { return reference.For(fd.Spec)[0].New(1) })
	for _, earlier := range []int{1e6, 1e7} {
		measure("oracle", earlier, func() machine.Instance { return oracle.New(fd.Spec, record(b, 1, 0), machine.Membarrier) })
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
