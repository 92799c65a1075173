//go:build amd64 || arm64

package isa

import (
	"encoding/binary"
	"math/bits"
	"reflect"
	"runtime/debug"
	"slices"
	"testing"
)

//go:noinline
func weigh(a, b uint64, counts *[2]uint64) uint64 { return double(a) + b + counts[1] }

//go:noinline
func double(x uint64) uint64 { return 2 * x }

//go:noinline
func second(p *[2]uint64) *uint64 { return &p[1] }

func entry[F any](function F) uint64 { return uint64(reflect.ValueOf(function).Pointer()) }

// inGo returns a sandbox whose thread is at the entry of a Go function.
func inGo(t *testing.T) *sandbox {
	skipUnderRace(t)
	info, _ := debug.ReadBuildInfo()
	if slices.Contains(info.Settings, debug.BuildSetting{Key: "-buildmode", Value: "pie"}) {
		t.Skip("the child's functions are not where ours are")
	}
	s := newSandbox(t)
	for s.cpu.PC() != entry(realCode) {
		if _, outcome := s.machine.Run(&s.cpu, 1); outcome > Return {
			t.Fatalf("%v: outcome %d", s.machine.Last(), outcome)
		}
	}
	s.machine.Drain()
	return s
}

// call runs a function to its end on a copy of the thread.
func (s *sandbox) call(function uint64, arguments ...uint64) (CPU, Outcome) {
	const returnTo = 4
	cpu := s.cpu
	s.machine.ForceCall(&cpu, function, returnTo, arguments...)
	for {
		if _, outcome := s.machine.Run(&cpu, 1000); outcome > Return || cpu.PC() == returnTo {
			return cpu, outcome
		}
	}
}

func TestForcedCallsAndReturns(t *testing.T) {
	s := inGo(t)
	s.Page(s.data, true)[8] = 100
	if cpu, outcome := s.call(entry(weigh), 3, 20, s.data); outcome != Return || cpu.Argument(0) != 126 {
		t.Errorf("weigh gave %d with outcome %d, want 126", cpu.Argument(0), outcome)
	}
	if cpu, outcome := s.call(entry(weigh), 3, 20, 0); outcome != Fault || cpu.PC() != s.machine.Last().PC() {
		t.Errorf("a nil pointer gave outcome %d, want to stop before a fault", outcome)
	}
	s.machine.ForceReturn(&s.cpu, 77)
	count, err := s.follow(func(Inst) bool { return false })
	if err != nil || count.result != 77 {
		t.Errorf("the child went on with %d (%v), want 77", count.result, err)
	}
}

func TestRunDoesNotAllocate(t *testing.T) {
	s := inGo(t)
	cpu := new(CPU)
	weighAt := entry(weigh)
	allocations := testing.AllocsPerRun(100, func() {
		*cpu = s.cpu
		s.machine.ForceCall(cpu, weighAt, 4, 3, 20, s.data)
		for cpu.PC() != 4 {
			s.machine.Run(cpu, 1000)
		}
		s.machine.Drain()
	})
	if allocations > 0 {
		t.Errorf("%v allocations a call", allocations)
	}
}

func TestNilCheckIsToldFromARead(t *testing.T) {
	s := inGo(t)
	s.machine.Ignore(s.data+PageSize, s.data) // all but the sandbox
	s.call(entry(second), s.data)
	if accesses := s.machine.Drain(); len(accesses) != 1 || !s.machine.NilCheck(accesses[0].PC) {
		t.Errorf("taking a field's address made %+v, want one nil check", accesses)
	}
	s.call(entry(weigh), 0, 0, s.data)
	accesses := s.machine.Drain()
	if read := accesses[len(accesses)-1]; read.Address != s.data+8 || s.machine.NilCheck(read.PC) {
		t.Errorf("reading a field made %+v, want no nil check", read)
	}
}

func TestRandomFunction(t *testing.T) {
	s := inGo(t)
	s.write(s.code, RandomFunction(s.data))
	var state uint64
	for range 3 {
		state = state*randomMultiplier + 1
		if cpu, _ := s.call(s.code); cpu.Argument(0) != bits.ReverseBytes64(state) {
			t.Fatalf("got %#x, want the bytes of %#x reversed", cpu.Argument(0), state)
		}
	}
	word := func(address uint64) uint64 {
		return binary.LittleEndian.Uint64(s.Page(address&^(PageSize-1), false)[address%PageSize:])
	}
	s.cpu.core.R[gRegister] = word(word(s.cpu.G() + 48)) // g.m.g0
	s.call(s.code)
	if word(s.data) != state {
		t.Error("a call on the system stack moved the generator on")
	}
}
