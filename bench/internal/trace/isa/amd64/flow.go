package amd64

import (
	"encoding/binary"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

func jmp(c *CPU, in *Inst, mem []byte) { c.PC = c.get(&in.dst, mem) }

func jcc(c *CPU, in *Inst, _ []byte) {
	if c.holds(in.opcode) {
		c.PC = in.dst.constant
	}
}

func jrcxz(c *CPU, in *Inst, _ []byte) {
	if c.R[RCX] == 0 {
		c.PC = in.dst.constant
	}
}

func loop(c *CPU, in *Inst, _ []byte) {
	c.R[RCX]--
	if c.R[RCX] != 0 {
		c.PC = in.dst.constant
	}
}

func (c *CPU) push(top []byte, x uint64) {
	binary.LittleEndian.PutUint64(top, x)
	c.R[RSP] -= 8
}

func (c *CPU) pop(top []byte) uint64 {
	c.R[RSP] += 8
	return binary.LittleEndian.Uint64(top)
}

func call(c *CPU, in *Inst, top []byte) {
	c.PC = c.getRegister(&in.dst)
	c.push(top, in.end)
}

func ret(c *CPU, _ *Inst, top []byte) { c.PC = c.pop(top) }

func push(c *CPU, in *Inst, top []byte) { c.push(top, c.getRegister(&in.dst)) }

func pop(c *CPU, in *Inst, top []byte) { c.setRegister(&in.dst, c.pop(top)) }

func leave(c *CPU, _ *Inst, top []byte) {
	c.R[RSP] = c.R[RBP]
	c.R[RBP] = c.pop(top)
}

// pushf and popf are interpreted because a stepped one would save the trap flag.
func pushf(c *CPU, _ *Inst, top []byte) {
	const alwaysSet = 0x202
	c.push(top, c.Flags()|alwaysSet)
}

func popf(c *CPU, _ *Inst, top []byte) { c.SetFlags(c.pop(top)) }

// pushFromMemory is a push or a call that reads memory as well as writing the stack.
func pushFromMemory(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
	address := in.address(c)
	m.record(in, address)
	if !execute {
		return in.outcome
	}
	mem, ok := m.open(in, address)
	if !ok {
		return bus.Fault
	}
	pushed, next := alu.Load(mem), in.end
	if in.outcome == bus.Call {
		pushed, next = next, pushed
	}
	if !m.push(c, pushed) {
		return bus.Fault
	}
	c.PC = next
	return in.outcome
}

// readTicks gives a count of instructions for the time-stamp counter, so that a trace repeats.
func readTicks(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
	if execute {
		m.ticks++
		c.R[RAX], c.R[RDX] = m.ticks&(1<<32-1), m.ticks>>32
		if in.dst.class != absent {
			c.setRegister(&in.dst, 0) // the processor's number
		}
		c.PC = in.end
	}
	return bus.Plain
}
