package amd64

import (
	"fmt"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// An Inst is a decoded instruction.
type Inst struct {
	PC, end uint64

	// The last two instructions that came after this one.
	next, other *Inst

	// Most instructions have run, and at most one operand in memory. The rest have special.
	run     action
	special special

	// The memory operand is at base + index<<scale + displacement.
	displacement       uint64
	base, index, scale uint8
	span               uint8    // its size
	alignment          uint8    // the bits of its address that must be zero
	mode               bus.Mode // zero if memory is not used
	private            bool     // not recorded: thread-local, the top of the stack, or not used

	outcome bus.Outcome // if all goes well
	opcode  uint8
	counted bool // it has a REP prefix
	repeats bool // and is a copy or a fill, which counts as one instruction

	dst, a, b operand
	immediate uint64

	vectorInst

	name string
}

// An action carries out an instruction. PC is already past it.
type action func(c *CPU, in *Inst, mem []byte)

// A special records an instruction's accesses by itself, and if execute is set carries it out.
type special func(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome

// End returns the address of the next instruction.
func (in *Inst) End() uint64 { return in.end }

// Stepping says how the hardware can run it.
func (in *Inst) Stepping() bus.Stepping {
	if in.repeats {
		return bus.UntilNext
	}
	return bus.Once
}

// String returns the mnemonic, or the first bytes of an instruction that is not in the tables.
func (in *Inst) String() string { return in.name }

func (in *Inst) address(c *CPU) uint64 {
	return c.R[in.base%32] + c.R[in.index%32]<<(in.scale%64) + in.displacement
}

// A Machine interprets the threads of one process.
type Machine struct {
	bus.Bus
	Last *Inst // the instruction that gave Run or Preview its outcome

	code  bus.Code[Inst]
	ticks uint64
}

// NewMachine returns a machine that reads code and data from memory.
func NewMachine(memory bus.Memory) *Machine {
	return &Machine{Bus: bus.Bus{Memory: memory}, Last: new(Inst)}
}

func (m *Machine) at(pc uint64) *Inst {
	if in := m.code.Find(pc); in != nil {
		return in
	}
	text := m.Fetch(pc, make([]byte, longest))
	if len(text) == 0 {
		return &Inst{PC: pc, end: pc, special: refuse, outcome: bus.Fault, name: fmt.Sprintf("no code at %#x", pc)}
	}
	in := decode(text, pc)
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
		case in.mode == 0:
			c.PC = in.end
			in.run(c, in, nil)
		default:
			address := in.address(c)
			m.record(in, address)
			mem := m.Cached(address, uint64(in.span), in.mode&bus.Write != 0)
			if mem == nil || uint8(address)&in.alignment != 0 {
				outcome = m.runAt(c, in, address)
				break
			}
			c.PC = in.end
			in.run(c, in, mem)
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

// Preview records the accesses of the next instruction, and changes nothing.
func (m *Machine) Preview(c *CPU) bus.Outcome {
	in := m.at(c.PC)
	m.Last = in
	outcome := in.outcome
	if in.special != nil {
		outcome = in.special(m, c, in, false)
	} else {
		m.record(in, in.address(c))
	}
	if outcome == bus.Hardware {
		return bus.Plain
	}
	return outcome
}

func (m *Machine) record(in *Inst, address uint64) {
	if !in.private {
		m.Record(in.PC, address, uint64(in.span), in.mode)
	}
}

// runAt runs an instruction whose memory operand may be anywhere.
func (m *Machine) runAt(c *CPU, in *Inst, address uint64) bus.Outcome {
	mem, ok := m.open(in, address)
	if !ok {
		return bus.Fault
	}
	c.PC = in.end
	in.run(c, in, mem)
	m.Close()
	return in.outcome
}

// open finds the memory operand, if there is one.
func (m *Machine) open(in *Inst, address uint64) ([]byte, bool) {
	if in.mode == 0 {
		return nil, true
	}
	if uint8(address)&in.alignment != 0 || !m.Open(address, uint64(in.span), in.mode&bus.Write != 0) {
		return nil, false
	}
	return m.Operand, true
}

// refuse is the special of an instruction that is not interpreted.
func refuse(m *Machine, c *CPU, in *Inst, _ bool) bus.Outcome {
	if in.mode != 0 {
		m.record(in, in.address(c))
	}
	return in.outcome
}

// ReturnAddress returns where a function that has just been entered will return to.
func (m *Machine) ReturnAddress(c *CPU) (uint64, bool) {
	if !m.Open(c.R[RSP], 8, false) {
		return 0, false
	}
	return alu.Load(m.Operand), true
}

// SetReturnAddress does to the stack what a call does.
func (m *Machine) SetReturnAddress(c *CPU, to uint64) bool { return m.push(c, to) }

func (m *Machine) push(c *CPU, x uint64) bool {
	if !m.Open(c.R[RSP]-8, 8, true) {
		return false
	}
	alu.Store(m.Operand, x)
	m.Close()
	c.R[RSP] -= 8
	return true
}

// NilCheck reports whether the instruction at pc is the compiler's test of a pointer: TESTB AL, (reg).
func (m *Machine) NilCheck(pc uint64) bool {
	in := m.at(pc)
	plain := in.mode == bus.Read && in.base != zero && in.index == zero && in.displacement == 0
	return in.name == "test" && in.opcode == 0x84 && plain && in.a.n == RAX
}
