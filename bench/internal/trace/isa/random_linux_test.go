//go:build amd64 || arm64

package isa

import (
	"encoding/binary"
	"fmt"
	"iter"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"golang.org/x/sys/unix"
)

// A sandbox is memory in the child for made-up instructions and their operands.
type sandbox struct {
	*judge
	random     *rand.Rand
	code, data uint64 // where the next instruction goes, and the first of two pages
}

const (
	dataBytes = 2 * PageSize
	codeBytes = 64 << 20
	slotBytes = 16
)

func newSandbox(t *testing.T) *sandbox {
	s := &sandbox{judge: newJudge(t), random: newRandom()}
	// The child has just made a system call, and is made to make another.
	original := s.cpu
	s.cpu.SetPC(s.cpu.PC() - systemCallLength)
	s.cpu.core.R[systemCallNumber] = unix.SYS_MMAP
	arguments := [...]uint64{0, dataBytes + codeBytes, unix.PROT_READ | unix.PROT_WRITE | unix.PROT_EXEC, unix.MAP_PRIVATE | unix.MAP_ANONYMOUS, math.MaxUint64, 0}
	for i, r := range systemCallRegisters {
		s.cpu.core.R[r] = arguments[i]
	}
	if result := s.try(); result.outcome != SystemCall || s.cpu.SystemCallResult() < 0 {
		t.Fatalf("mmap: outcome %d, result %d", result.outcome, s.cpu.SystemCallResult())
	}
	s.data = uint64(s.cpu.SystemCallResult())
	s.code = s.data + dataBytes
	s.cpu = original
	return s
}

// value favours the edges of integers and of floating-point numbers.
func (s *sandbox) value() uint64 {
	r := s.random
	floats := []float64{0, math.Copysign(0, -1), 0.5, 1, -1.5, 2.5, 1 << 31, 1 << 32, 1 << 63, -(1 << 63), 1 << 64, 1e-40, 1e-310,
		math.Inf(1), math.Inf(-1), math.NaN(), r.NormFloat64() * 1000, r.NormFloat64()}
	switch r.IntN(8) {
	case 0:
		return uint64(r.IntN(70))
	case 1:
		return 1<<(8<<r.IntN(4)-r.IntN(2)) - uint64(r.IntN(3))
	case 2:
		return math.Float64bits(floats[r.IntN(len(floats))])
	case 3:
		return uint64(math.Float32bits(float32(floats[r.IntN(len(floats))]))) * (1<<32 + 1)
	case 4:
		return r.Uint64() & 0x0101010101010101 // bytes that are often equal
	case 5:
		return uint64(int64(r.Uint64()) >> r.IntN(64))
	}
	return r.Uint64()
}

func (s *sandbox) fill(b []byte) {
	for i := 0; i < len(b); i += 8 {
		binary.LittleEndian.PutUint64(b[i:], s.value())
	}
}

// aim draws registers until the instruction at PC stays within the sandbox, and reports whether it came to that.
func (s *sandbox) aim() bool {
	outside := func(a Access) bool { return a.Size > 600 || a.Address-s.data > dataBytes-a.Size }
	for attempt := range 40 {
		for i := range generalRegisters {
			near := s.data + PageSize - 128 + uint64(s.random.IntN(256))&^(1<<s.random.IntN(8)-1)
			s.cpu.core.R[i] = s.value()
			if attempt > 0 && s.random.IntN(2) == 0 {
				s.cpu.core.R[i] = [...]uint64{near, near, uint64(s.random.IntN(9))}[s.random.IntN(3)]
			}
		}
		s.cpu.core.R[spRegister] = s.data + PageSize + uint64(s.random.IntN(4))*16
		s.machine.Preview(&s.cpu)
		if !slices.ContainsFunc(s.machine.Drain(), outside) {
			return true
		}
	}
	return false
}

// Real code has few of the forms of an instruction, and seldom the operands
// that are hard to get right. So instructions are also made up, from random
// bytes, and each kind that the decoder accepts is tried about equally often.
func TestRandomInstructionsRunAsOnTheHardware(t *testing.T) {
	skipUnderRace(t)
	s := newSandbox(t)
	quota := max(int(2**effort), 1)
	tried, compared, failed := map[string]int{}, map[string]int{}, map[string]bool{}
	for text, kind := range s.candidates(int(300_000 * max(*effort, 1))) {
		name := kind.name
		if compared[kind.String()] >= quota || tried[kind.String()] >= 5*quota || failed[name] {
			continue
		}
		tried[kind.String()]++
		s.code += slotBytes
		s.write(s.code, text)
		s.cpu.SetPC(s.code)
		s.forget(s.machine)
		scramble(s)
		if !s.aim() {
			continue
		}
		var operands [1024]byte
		s.fill(operands[:])
		s.write(s.data+PageSize-512, operands[:])
		s.Page(s.data, false)
		s.Page(s.data+PageSize, false)
		result := s.try()
		if result.difference != "" && !excused(result) {
			failed[name] = true
			t.Errorf("%s (% x): %s", name, text[:result.End()-result.PC()], result.difference)
		}
		if result.signal == unix.SIGTRAP {
			compared[kind.String()]++
		}
	}
	total := 0
	for n := range maps.Values(compared) {
		total += n
	}
	t.Logf("compared %d instructions of %d kinds; %d more kinds never ran", total, len(compared), len(tried)-len(compared))
	if len(compared) < len(tried)/4 || len(compared) < 100 {
		t.Errorf("only %d of %d kinds ran", len(compared), len(tried))
	}
}

type kind struct{ name, shape string }

func (k kind) String() string { return k.name + "/" + k.shape }

// candidates makes n attempts at an instruction, and yields those that are safe to run.
func (s *sandbox) candidates(n int) iter.Seq2[[]byte, kind] {
	return func(yield func([]byte, kind) bool) {
		var memory madeUp
		var m *Machine
		var cpu CPU
		for i := range n {
			if i%10_000 == 0 {
				m = NewMachine(&memory) // the old one has kept every attempt
				m.Record(true)
			}
			text := append(randomInstruction(s.random), make([]byte, slotBytes)...)[:slotBytes]
			copy(memory.page[:], text)
			cpu.SetPC(uint64(i) * PageSize)
			outcome := m.Preview(&cpu)
			accesses := len(m.Drain())
			if outcome > Return || !safe(m.Last(), text) {
				continue
			}
			name, shape := classify(m.Last(), text)
			if !yield(text, kind{name: name, shape: fmt.Sprint(shape, accesses)}) {
				return
			}
		}
	}
}
