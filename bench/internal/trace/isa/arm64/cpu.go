// Package arm64 decodes and interprets A64 instructions.
//
// Each group of instructions is a bit pattern, as in Arm's manual, with a
// function that turns one of them into a closure. arm64asm only names the
// instructions that are not interpreted: it lacks the LSE atomics, and keeps
// the offsets of its operands to itself.
package arm64

import "github.com/scrbench/scrbench/bench/internal/trace/isa/alu"

// Indexes of CPU.R.
const (
	LR      = 30
	SP      = 31
	zero    = 32 // what register 31 reads as, where it is not SP
	discard = 33 // and where writes to it go
)

// The bits of CPU.NZCV.
const (
	flagV = 1 << iota
	flagC
	flagZ
	flagN
)

// A CPU is a thread's registers.
type CPU struct {
	R    [64]uint64
	PC   uint64
	NZCV uint8
	// FPCR is only read, and the interpreter does not note floating-point exceptions.
	FPCR uint32
	V    [32]Vector

	reserved reservation
	spare    Vector // an operand that would escape to the heap if it were local
}

// A Vector is a SIMD register.
type Vector = alu.Block

// A reg is an index of CPU.R.
type reg uint8

func (c *CPU) get(r reg) uint64 { return c.R[r%64] }

func (c *CPU) set(r reg, x uint64) { c.R[r%64] = x }

// A width is the number of bits that an instruction works on, 32 or 64.
type width uint8

func (w width) bytes() int { return int(w / 8) }

func (w width) spare() uint8 { return uint8(64-w) % 64 }

func (w width) cut(x uint64) uint64 { return x << w.spare() >> w.spare() }

func (w width) signed(x uint64) int64 { return int64(x<<w.spare()) >> w.spare() }

// A condition has a bit for each value of NZCV, set if it holds then.
type condition uint16

func newCondition(code uint64) condition {
	var table condition
	for flags := range 16 {
		n, z, c, v := flags&flagN != 0, flags&flagZ != 0, flags&flagC != 0, flags&flagV != 0
		holds := [...]bool{z, c, n, v, c && !z, n == v, n == v && !z, true}[code>>1]
		if code&1 != 0 && code != 15 {
			holds = !holds
		}
		table |= condition(alu.Bit(holds)) << flags
	}
	return table
}

func (c *CPU) holds(when condition) bool { return when>>(c.NZCV%16)&1 != 0 }

// setSign sets N and Z from a result, and clears C and V.
func (c *CPU) setSign(w width, x uint64) {
	top := x << w.spare()
	c.NZCV = uint8(top>>63*flagN | alu.Bit(top == 0)*flagZ)
}

// add sets the flags. To subtract is to add the complement and a carry.
func (c *CPU) add(w width, a, b, carry uint64) uint64 {
	sum := a + b + carry
	carried := (a&b | (a|b)&^sum) << w.spare() >> 63
	overflowed := (a ^ sum) & (b ^ sum) << w.spare() >> 63
	c.setSign(w, sum)
	c.NZCV |= uint8(carried*flagC | overflowed*flagV)
	return w.cut(sum)
}

func (c *CPU) carry() uint64 { return alu.Bit(c.NZCV&flagC != 0) }
