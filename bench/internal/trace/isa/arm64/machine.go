package arm64

import (
	"encoding/binary"
	"fmt"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// An Inst is a decoded instruction.
type Inst struct {
	PC uint64

	// The last two instructions that came after this one.
	next, other *Inst

	// An instruction has run, special or both. If it has special, that is in charge.
	run     action
	special special

	// The memory operand is at base + offset + index. Afterwards base grows by advance + stride.
	offset, advance uint64
	base, stride    reg
	index           extended
	span            uint8    // its size; zero if memory is not used
	alignment       uint8    // the bits of its address that must be zero
	mode            bus.Mode // as it is recorded; zero if it is not
	writes          bool

	outcome   bus.Outcome // if all goes well
	exclusive bool
	name      string
}

// An action carries out an instruction, whose memory operand is mem. PC is already past it.
type action func(c *CPU, mem []byte)

// A special records an instruction's accesses by itself, and if execute is set carries it out.
type special func(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome

const instructionBytes = 4

// End returns the address of the next instruction.
func (in *Inst) End() uint64 { return in.PC + instructionBytes }

// Stepping says how the hardware can run it.
func (in *Inst) Stepping() bus.Stepping {
	if in.exclusive {
		return bus.Never
	}
	return bus.Once
}

// String returns the name of its group, or for one that is not in the tables its encoding.
func (in *Inst) String() string { return in.name }

// untagged drops the top byte of an address, which Linux has the processor ignore.
func untagged(address uint64) uint64 { return address & (1<<56 - 1) }

func (in *Inst) address(c *CPU) uint64 {
	return untagged(c.get(in.base) + in.offset + in.index.value(c))
}

// A Machine interprets the threads of one process.
type Machine struct {
	bus.Bus
	Last *Inst // the instruction that gave Run or Preview its outcome

	zeroBlock uint64
	code      bus.Code[Inst]
	ticks     uint64
}

// NewMachine returns a machine that reads code and data from memory, and on which DC ZVA clears zeroBlock bytes.
func NewMachine(memory bus.Memory, zeroBlock uint64) *Machine {
	return &Machine{Bus: bus.Bus{Memory: memory}, Last: new(Inst), zeroBlock: zeroBlock}
}

func (m *Machine) at(pc uint64) *Inst {
	if in := m.code.Find(pc); in != nil {
		return in
	}
	text := m.Rest(pc, false)
	if text == nil || pc%instructionBytes != 0 {
		return &Inst{PC: pc, special: refuse, outcome: bus.Fault, name: fmt.Sprintf("no code at %#x", pc)}
	}
	in := decode(text[:instructionBytes], pc)
	m.code.Add(pc, in)
	return in
}

// Run interprets at most limit instructions, up to the first whose outcome is not plain.
func (m *Machine) Run(c *CPU, limit int) (int, bus.Outcome) {
	in := m.at(c.PC)
	for n := 0; n < limit; {
		outcome := in.outcome
		switch {
		case in.special != nil:
			outcome = in.special(m, c, in, true)
		case in.span == 0:
			c.PC = in.End()
			in.run(c, nil)
		default:
			outcome = m.transfer(c, in)
		}
		if outcome <= bus.Return {
			n++
		}
		if outcome != bus.Plain || n == limit {
			m.Last = in
			m.ticks += uint64(n)
			return n, outcome
		}
		switch {
		case in.next != nil && in.next.PC == c.PC:
			in = in.next
		case in.other != nil && in.other.PC == c.PC:
			in = in.other
		default:
			in.next, in.other = m.at(c.PC), in.next
			in = in.next
		}
	}
	return 0, bus.Plain
}

// transfer runs a load or a store.
func (m *Machine) transfer(c *CPU, in *Inst) bus.Outcome {
	address, size := in.address(c), uint64(in.span)
	if in.mode != 0 {
		m.Record(in.PC, address, size, in.mode)
	}
	if uint8(address)&in.alignment != 0 {
		return bus.Fault
	}
	mem := m.Cached(address, size, in.writes)
	if mem == nil {
		if !m.Open(address, size, in.writes) {
			return bus.Fault
		}
		mem = m.Operand
	}
	c.PC = in.End()
	in.run(c, mem)
	m.Close()
	c.set(in.base, c.get(in.base)+in.advance+c.get(in.stride))
	return bus.Plain
}

// Preview records the accesses of the next instruction, and changes nothing.
func (m *Machine) Preview(c *CPU) bus.Outcome {
	in := m.at(c.PC)
	m.Last = in
	outcome := in.outcome
	if in.special != nil {
		outcome = in.special(m, c, in, false)
	} else if in.mode != 0 {
		m.Record(in.PC, in.address(c), uint64(in.span), in.mode)
	}
	if outcome == bus.Hardware {
		return bus.Plain
	}
	return outcome
}

// refuse is the special of an instruction that is not interpreted.
func refuse(_ *Machine, _ *CPU, in *Inst, _ bool) bus.Outcome { return in.outcome }

// ReturnAddress returns where a function that has just been entered will return to.
func (m *Machine) ReturnAddress(c *CPU) (uint64, bool) { return c.R[LR], true }

// SetReturnAddress does to the link register what a call does.
func (m *Machine) SetReturnAddress(c *CPU, to uint64) bool {
	c.R[LR] = to
	return true
}

// NilCheck reports whether the instruction at pc is the compiler's test of a
// pointer, which loads a byte into the assembler's scratch register: MOVB (Rn), R27.
func (m *Machine) NilCheck(pc uint64) bool {
	const encoding, base = 0x3980001b, 31 << 5
	text := m.Rest(pc, false)
	return len(text) >= instructionBytes && binary.LittleEndian.Uint32(text)&^base == encoding
}
