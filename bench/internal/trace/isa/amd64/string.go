package amd64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// A sweep is the way that a string instruction goes through memory.
type sweep struct {
	count, element, size uint64
	stride               uint64 // negative if it goes down
}

func newSweep(c *CPU, in *Inst) (s sweep, ok bool) {
	s = sweep{count: 1, element: uint64(in.dst.size), stride: uint64(in.dst.size)}
	if in.counted {
		s.count = c.R[RCX]
	}
	if c.df {
		s.stride = -s.stride
	}
	s.size = s.count * s.element
	const addressBits = 57
	return s, bits.Len64(s.count) <= addressBits
}

// lowest returns the lowest address of a sweep that starts at from.
func (s sweep) lowest(from uint64) uint64 {
	if s.stride == s.element {
		return from
	}
	return from + s.element - s.size
}

func (s sweep) record(m *Machine, in *Inst, from uint64, mode bus.Mode) {
	if s.size > 0 {
		m.Record(in.PC, s.lowest(from), s.size, mode)
	}
}

func (s sweep) finish(c *CPU, in *Inst) bus.Outcome {
	c.R[RDI] += s.count * s.stride
	if in.counted {
		c.R[RCX] = 0
	}
	c.PC = in.end
	return bus.Plain
}

func movs(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
	s, ok := newSweep(c, in)
	if !ok {
		return bus.Unknown
	}
	from, to := c.R[RSI], c.R[RDI]
	s.record(m, in, from, bus.Read)
	s.record(m, in, to, bus.Write)
	if !execute {
		return bus.Plain
	}
	if !m.Reachable(s.lowest(from), s.size, false) || !m.Reachable(s.lowest(to), s.size, true) {
		return bus.Fault
	}
	if !c.df && to-from >= s.size {
		m.copyUp(to, from, s.size)
	} else {
		// Order matters where a copy reads what it has written.
		for i := range s.count {
			m.Open(from+i*s.stride, s.element, false)
			m.put(to+i*s.stride, s.element, alu.Load(m.Operand))
		}
	}
	c.R[RSI] += s.count * s.stride
	return s.finish(c, in)
}

// copyUp copies between reachable ranges, a page at a time.
func (m *Machine) copyUp(to, from, size uint64) {
	for done := uint64(0); done < size; {
		target := m.Rest(to+done, true)
		target = target[:min(uint64(len(target)), size-done)]
		done += uint64(copy(target, m.Rest(from+done, false)))
	}
}

// put writes an element that is reachable.
func (m *Machine) put(address, size, x uint64) {
	m.Open(address, size, true)
	alu.Store(m.Operand, x)
	m.Close()
}

func stos(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
	s, ok := newSweep(c, in)
	if !ok {
		return bus.Unknown
	}
	s.record(m, in, c.R[RDI], bus.Write)
	if !execute {
		return bus.Plain
	}
	start := s.lowest(c.R[RDI])
	if !m.Reachable(start, s.size, true) {
		return bus.Fault
	}
	x := c.getRegister(&in.dst)
	for done := uint64(0); done < s.size; {
		if x != 0 {
			m.put(start+done, s.element, x)
			done += s.element
			continue
		}
		target := m.Rest(start+done, true)
		target = target[:min(uint64(len(target)), s.size-done)]
		clear(target)
		done += uint64(len(target))
	}
	return s.finish(c, in)
}

// readsAt is a string instruction that may stop early, and so is stepped an element at a time.
func readsAt(registers ...int) special {
	return func(m *Machine, c *CPU, in *Inst, _ bool) bus.Outcome {
		if !in.counted || c.R[RCX] != 0 {
			for _, r := range registers {
				m.Record(in.PC, c.R[r], uint64(in.dst.size), bus.Read)
			}
		}
		return bus.Hardware
	}
}
