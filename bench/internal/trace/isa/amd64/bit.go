package amd64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// testBit copies a bit to the carry flag, and returns the operand and that bit's mask.
func (c *CPU) testBit(in *Inst, mem []byte) (x, bit uint64) {
	x, n := c.both(in, mem)
	bit = 1 << (n & (in.dst.bits() - 1))
	c.cf = x&bit != 0
	return x, bit
}

func bt(c *CPU, in *Inst, mem []byte) { c.testBit(in, mem) }

func bts(c *CPU, in *Inst, mem []byte) {
	x, bit := c.testBit(in, mem)
	c.set(&in.dst, mem, x|bit)
}

func btr(c *CPU, in *Inst, mem []byte) {
	x, bit := c.testBit(in, mem)
	c.set(&in.dst, mem, x&^bit)
}

func btc(c *CPU, in *Inst, mem []byte) {
	x, bit := c.testBit(in, mem)
	c.set(&in.dst, mem, x^bit)
}

// farBit is a bit test whose offset is in a register. That is signed, and reaches past the operand.
func farBit(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
	offset := alu.Signed(c.getRegister(&in.a), in.a.bytes()) >> 3
	address := in.address(c) + uint64(offset)&^uint64(in.span-1)
	m.record(in, address)
	if !execute {
		return bus.Plain
	}
	return m.runAt(c, in, address)
}

func popcnt(c *CPU, in *Inst, mem []byte) {
	x := c.get(&in.a, mem)
	c.setStatus(alu.Bit(x == 0) * ZF)
	c.setRegister(&in.dst, uint64(bits.OnesCount64(x)))
}

func tzcnt(c *CPU, in *Inst, mem []byte) {
	x := c.get(&in.a, mem)
	c.cf, c.zf = x == 0, x&1 != 0
	c.setRegister(&in.dst, min(uint64(bits.TrailingZeros64(x)), in.dst.bits()))
}

func lzcnt(c *CPU, in *Inst, mem []byte) {
	x := c.get(&in.a, mem)
	c.cf, c.zf = x == 0, topBit(&in.dst, x)
	c.setRegister(&in.dst, in.dst.bits()-uint64(bits.Len64(x)))
}

func bsf(c *CPU, in *Inst, mem []byte) {
	x := c.get(&in.a, mem)
	c.zf = x == 0
	if x != 0 {
		c.setRegister(&in.dst, uint64(bits.TrailingZeros64(x)))
	}
}

func bsr(c *CPU, in *Inst, mem []byte) {
	x := c.get(&in.a, mem)
	c.zf = x == 0
	if x != 0 {
		c.setRegister(&in.dst, uint64(bits.Len64(x)-1))
	}
}

// setBits ends one of the bit-manipulation instructions.
func (c *CPU) setBits(in *Inst, x uint64, carry bool) {
	c.setRegister(&in.dst, c.logical(&in.dst, x))
	c.cf = carry
}

func andn(c *CPU, in *Inst, mem []byte) {
	c.setBits(in, c.get(&in.b, mem)&^c.getRegister(&in.a), false)
}

func blsr(c *CPU, in *Inst, mem []byte) {
	x := c.get(&in.a, mem)
	c.setBits(in, x&(x-1), x == 0)
}

func blsmsk(c *CPU, in *Inst, mem []byte) {
	x := c.get(&in.a, mem)
	c.setBits(in, x^(x-1), x == 0)
}

func blsi(c *CPU, in *Inst, mem []byte) {
	x := c.get(&in.a, mem)
	c.setBits(in, x&-x, x != 0)
}

func bzhi(c *CPU, in *Inst, mem []byte) {
	length := c.getRegister(&in.b) & 0xff
	c.setBits(in, c.get(&in.a, mem)&(1<<length-1), length >= in.dst.bits())
}

func bextr(c *CPU, in *Inst, mem []byte) {
	field := c.getRegister(&in.b)
	start, length := uint8(field), uint8(field>>8)
	c.setBits(in, c.get(&in.a, mem)>>start&(1<<length-1), false)
}

func pdep(c *CPU, in *Inst, mem []byte) {
	x := c.getRegister(&in.a)
	var spread uint64
	for mask := c.get(&in.b, mem); mask != 0; mask &= mask - 1 {
		spread |= mask & -mask * (x & 1)
		x >>= 1
	}
	c.setRegister(&in.dst, spread)
}

func pext(c *CPU, in *Inst, mem []byte) {
	x := c.getRegister(&in.a)
	var packed, n uint64
	for mask := c.get(&in.b, mem); mask != 0; mask &= mask - 1 {
		packed |= alu.Bit(x&mask&-mask != 0) << n
		n++
	}
	c.setRegister(&in.dst, packed)
}

func crc(c *CPU, in *Inst, mem []byte) {
	sum, data := c.both(in, mem)
	c.setRegister(&in.dst, uint64(alu.Castagnoli.Update(uint32(sum), data, in.a.bytes())))
}
