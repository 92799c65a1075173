package arm64

import (
	"encoding/binary"
	"slices"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// onePage is memory that holds code from its start, and a counter.
type onePage struct{ page bus.Page }

const (
	start   = bus.PageSize
	counter = start + 256
)

func (m *onePage) Page(address uint64, _ bool) *bus.Page {
	if address != start {
		return nil
	}
	return &m.page
}

func (m *onePage) counter() uint64 { return binary.LittleEndian.Uint64(m.page[counter-start:]) }

func load(code ...uint32) (*Machine, *onePage, CPU) {
	memory := new(onePage)
	for i, word := range code {
		binary.LittleEndian.PutUint32(memory.page[4*i:], word)
	}
	m := NewMachine(memory, 64)
	m.Recording = true
	c := CPU{PC: start}
	c.R[0] = counter
	return m, memory, c
}

var increment = []uint32{
	0xc85ffc01, // ldaxr x1, [x0]
	0x91000421, // add   x1, x1, #1
	0xc802fc01, // stlxr w2, x1, [x0]
	0x35ffffa2, // cbnz  w2, the ldaxr
	0xd65f03c0, // ret
}

// The hardware cannot judge these: a step makes every exclusive store fail.
func TestExclusiveLoopIsOneUpdate(t *testing.T) {
	m, memory, c := load(increment...)
	if m.Preview(&c); m.Last.Stepping() != bus.Never {
		t.Error("an exclusive load may be stepped")
	}
	m.Drain()
	n, outcome := m.Run(&c, 100)
	want := []bus.Access{{PC: start, Address: counter, Size: 8, Mode: update}}
	if got := m.Drain(); n != 5 || outcome != bus.Return || memory.counter() != 1 || !slices.Equal(got, want) {
		t.Errorf("%d instructions, outcome %d, counter %d, accesses %+v", n, outcome, memory.counter(), got)
	}
}

func TestExclusiveLoopsLoseNothingWhereverThreadsSwitch(t *testing.T) {
	for before := range increment {
		m, memory, first := load(increment...)
		second := first
		m.Run(&first, before)
		m.Run(&second, 100)
		m.Run(&first, 100)
		if memory.counter() != 2 {
			t.Errorf("with a switch after %d instructions the counter is %d, want 2", before, memory.counter())
		}
	}
}

func TestExclusiveStoreFailsWithoutItsLoad(t *testing.T) {
	m, memory, c := load(increment[1:]...)
	if m.Run(&c, 2); c.R[2] != 1 || memory.counter() != 0 {
		t.Errorf("status %d and counter %d, want 1 and 0", c.R[2], memory.counter())
	}
}

func TestWhatIsNotKnownIsNotGuessed(t *testing.T) {
	for name, word := range map[string]uint32{
		"ld1b {z0.b}, p0/z, [x0]": 0xa400a000,
		"cpyfp [x0]!, [x1]!, x2!": 0x19010440,
		"stg x0, [x0]":            0xd9200800,
		"ldraa x1, [x0]":          0xf8200401,
		"dc civac, x0":            0xd50b7e20,
		"retaa":                   0xd65f0bff,
	} {
		m, _, c := load(word)
		if n, outcome := m.Run(&c, 1); n != 0 || outcome != bus.Unknown || c.PC != start {
			t.Errorf("%s: outcome %d after %d instructions", name, outcome, n)
		}
	}
}
