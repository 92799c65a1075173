// Package amd64 decodes and interprets x86-64 instructions.
//
// Each instruction is a row of a table, in the notation of Intel's manual, with
// the function that carries it out. The package has its own decoder because
// x86asm does not say which operands are written, and gets the addresses and
// sizes of some vector operands wrong.
package amd64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

// Indexes of CPU.R.
const (
	RAX = iota
	RCX
	RDX
	RBX
	RSP
	RBP
	RSI
	RDI
	R8
	R9
	R10
	R11
	R12
	R13
	R14
	R15
	zero   // stands for a register that an instruction does not have
	FSBase // the start of thread-local storage

	K0 = 24 // the first of the eight mask registers
)

// The bits of RFLAGS that are interpreted.
const (
	CF = 1 << 0
	PF = 1 << 2
	AF = 1 << 4
	ZF = 1 << 6
	SF = 1 << 7
	DF = 1 << 10
	OF = 1 << 11

	AllFlags = CF | PF | AF | ZF | SF | DF | OF
)

// A CPU is a thread's registers.
type CPU struct {
	R  [32]uint64
	PC uint64

	cf, zf, sf, of, df bool
	// These two are seldom read, so they are kept as what they are computed from.
	parity  uint8 // PF is set if it has an even number of ones
	carries uint8 // AF is its bit 4

	// MXCSR is only read: the interpreter does not note floating-point exceptions.
	MXCSR uint32
	V     [32]Vector

	// A vector instruction's operands would escape to the heap if they were local.
	result, first, second Vector
}

// Flags returns the interpreted bits of RFLAGS.
func (c *CPU) Flags() uint64 {
	return alu.Bit(c.cf)*CF | alu.Bit(c.pf())*PF | uint64(c.carries&AF) |
		alu.Bit(c.zf)*ZF | alu.Bit(c.sf)*SF | alu.Bit(c.df)*DF | alu.Bit(c.of)*OF
}

// SetFlags sets them.
func (c *CPU) SetFlags(flags uint64) {
	c.cf = flags&CF != 0
	c.zf = flags&ZF != 0
	c.sf = flags&SF != 0
	c.df = flags&DF != 0
	c.of = flags&OF != 0
	c.parity = uint8(alu.Bit(flags&PF == 0))
	c.carries = uint8(flags)
}

// setStatus sets all the flags that arithmetic does.
func (c *CPU) setStatus(flags uint64) { c.SetFlags(flags | alu.Bit(c.df)*DF) }

func (c *CPU) pf() bool { return bits.OnesCount8(c.parity)%2 == 0 }

// holds evaluates the condition that the low four bits of an opcode name.
func (c *CPU) holds(condition uint8) bool {
	var met bool
	switch condition >> 1 & 7 {
	case 0:
		met = c.of
	case 1:
		met = c.cf
	case 2:
		met = c.zf
	case 3:
		met = c.cf || c.zf
	case 4:
		met = c.sf
	case 5:
		met = c.pf()
	case 6:
		met = c.sf != c.of
	case 7:
		met = c.zf || c.sf != c.of
	}
	return met != (condition&1 != 0)
}

// A class is where an operand is.
type class uint8

const (
	absent    class = iota
	inGeneral       // in CPU.R, or a constant
	inVector
	inMemory
)

// An operand is laid out so that a register of any size and a constant are all used in one way.
type operand struct {
	constant uint64
	mask     uint64 // of its bits
	keep     uint64 // the bits of the register that a write leaves alone
	n        uint8  // the register
	shift    uint8  // 8 for AH, CH, DH and BH
	size     uint8  // in bytes
	class    class
}

func (o *operand) bytes() int { return int(o.size) }

func (o *operand) bits() uint64 { return 8 * uint64(o.size) }

// spare is the number of bits of a word that the operand does not use.
func (o *operand) spare() uint64 { return (64 - o.bits()) % 64 }

// register returns the low size bytes of a general register.
func register(n, size uint8) operand {
	o := operand{class: inGeneral, n: n, size: size, mask: alu.Ones(int(size))}
	if size < 4 && n < K0 {
		o.keep = ^o.mask
	}
	return o
}

// highByte returns bits 8 to 15 of a general register.
func highByte(n uint8) operand {
	return operand{class: inGeneral, n: n, size: 1, shift: 8, mask: 0xff, keep: ^uint64(0xff00)}
}

// get reads an operand. The instruction's memory operand, if it has one, is mem.
func (c *CPU) get(o *operand, mem []byte) uint64 {
	if o.class == inMemory {
		return alu.Load(mem)
	}
	return c.getRegister(o)
}

func (c *CPU) getRegister(o *operand) uint64 { return c.R[o.n%32]>>(o.shift%64)&o.mask | o.constant }

func (c *CPU) set(o *operand, mem []byte, x uint64) {
	if o.class == inMemory {
		alu.Store(mem, x)
		return
	}
	c.setRegister(o, x)
}

func (c *CPU) setRegister(o *operand, x uint64) {
	r := &c.R[o.n%32]
	*r = *r&o.keep | x&o.mask<<(o.shift%64)
}
