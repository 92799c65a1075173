package amd64

import "github.com/scrbench/scrbench/bench/internal/trace/isa/alu"

// A shifter shifts x, of o's size, by a count that is not zero, and sets the flags.
type shifter func(c *CPU, o *operand, x, count uint64) uint64

// countFor returns the bits of a count that the processor heeds.
func countFor(o *operand, count uint64) uint64 { return count & (max(o.bits(), 32) - 1) }

func topBit(o *operand, x uint64) bool { return int64(x<<o.spare()) < 0 }

func shift(by shifter) action {
	return func(c *CPU, in *Inst, mem []byte) {
		x, count := c.both(in, mem)
		count = countFor(&in.dst, count)
		if count != 0 {
			x = by(c, &in.dst, x, count)
		}
		c.set(&in.dst, mem, x)
	}
}

func shl(c *CPU, o *operand, x, count uint64) uint64 {
	c.cf = topBit(o, x<<(count-1))
	x <<= count
	c.of = topBit(o, x) != c.cf
	c.setResult(o, x)
	return x
}

func shr(c *CPU, o *operand, x, count uint64) uint64 {
	c.cf = x>>(count-1)&1 != 0
	c.of = topBit(o, x)
	c.setResult(o, x>>count)
	return x >> count
}

func sar(c *CPU, o *operand, x, count uint64) uint64 {
	signed := alu.Signed(x, o.bytes())
	c.cf = signed>>(count-1)&1 != 0
	c.of = false
	c.setResult(o, uint64(signed>>count))
	return uint64(signed >> count)
}

func rotateRight(o *operand, x, count uint64) uint64 {
	count &= o.bits() - 1
	return x>>count | x<<(o.bits()-count)
}

func rol(c *CPU, o *operand, x, count uint64) uint64 {
	x = rotateRight(o, x, -count)
	c.cf = x&1 != 0
	c.of = topBit(o, x) != c.cf
	return x
}

func ror(c *CPU, o *operand, x, count uint64) uint64 {
	x = rotateRight(o, x, count)
	c.cf = topBit(o, x)
	c.of = topBit(o, x<<1) != c.cf
	return x
}

func rcl(c *CPU, o *operand, x, count uint64) uint64 {
	for range count {
		x, c.cf = x<<1|alu.Bit(c.cf), topBit(o, x)
	}
	c.of = topBit(o, x) != c.cf
	return x
}

func rcr(c *CPU, o *operand, x, count uint64) uint64 {
	c.of = topBit(o, x) != c.cf
	for range count {
		x, c.cf = x>>1|alu.Bit(c.cf)<<(o.bits()-1), x&1 != 0
	}
	return x
}

func shld(c *CPU, in *Inst, mem []byte) {
	x, fill := c.both(in, mem)
	if count := countFor(&in.dst, c.getRegister(&in.b)); count != 0 {
		x = shl(c, &in.dst, x, count) | fill>>(in.dst.bits()-count)
		c.setResult(&in.dst, x)
	}
	c.set(&in.dst, mem, x)
}

func shrd(c *CPU, in *Inst, mem []byte) {
	x, fill := c.both(in, mem)
	if count := countFor(&in.dst, c.getRegister(&in.b)); count != 0 {
		x = shr(c, &in.dst, x, count) | fill<<(in.dst.bits()-count)
		c.of = c.of != topBit(&in.dst, x)
		c.setResult(&in.dst, x)
	}
	c.set(&in.dst, mem, x)
}

// shiftOperands reads those of the shifts that leave the flags alone.
func (c *CPU) shiftOperands(in *Inst, mem []byte) (x, count uint64) {
	return c.get(&in.a, mem), countFor(&in.dst, c.getRegister(&in.b))
}

func shlx(c *CPU, in *Inst, mem []byte) {
	x, count := c.shiftOperands(in, mem)
	c.setRegister(&in.dst, x<<count)
}

func shrx(c *CPU, in *Inst, mem []byte) {
	x, count := c.shiftOperands(in, mem)
	c.setRegister(&in.dst, x>>count)
}

func sarx(c *CPU, in *Inst, mem []byte) {
	x, count := c.shiftOperands(in, mem)
	c.setRegister(&in.dst, uint64(alu.Signed(x, in.dst.bytes())>>count))
}

func rorx(c *CPU, in *Inst, mem []byte) {
	x, count := c.shiftOperands(in, mem)
	c.setRegister(&in.dst, rotateRight(&in.dst, x, count))
}
