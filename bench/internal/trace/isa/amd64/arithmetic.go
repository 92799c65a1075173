package amd64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// setResult sets the flags that depend only on a result of o's size.
func (c *CPU) setResult(o *operand, x uint64) {
	top := x << o.spare()
	c.zf = top == 0
	c.sf = int64(top) < 0
	c.parity = uint8(x)
}

// logical sets the flags as a bitwise operation does.
func (c *CPU) logical(o *operand, x uint64) uint64 {
	c.cf, c.of, c.carries = false, false, 0
	c.setResult(o, x)
	return x
}

func (c *CPU) add(o *operand, a, b, carry uint64) uint64 {
	sum := a + b + carry
	c.cf = int64((a&b|(a|b)&^sum)<<o.spare()) < 0
	c.of = int64((a^sum)&(b^sum)<<o.spare()) < 0
	c.carries = uint8(a ^ b ^ sum)
	c.setResult(o, sum)
	return sum
}

func (c *CPU) subtract(o *operand, a, b, borrow uint64) uint64 {
	difference := a - b - borrow
	c.cf = int64((^a&b|^(a^b)&difference)<<o.spare()) < 0
	c.of = int64((a^b)&(a^difference)<<o.spare()) < 0
	c.carries = uint8(a ^ b ^ difference)
	c.setResult(o, difference)
	return difference
}

// both reads the first two operands.
func (c *CPU) both(in *Inst, mem []byte) (dst, a uint64) {
	switch {
	case mem == nil:
		return c.getRegister(&in.dst), c.getRegister(&in.a)
	case in.dst.class == inMemory:
		return alu.Load(mem), c.getRegister(&in.a)
	}
	return c.getRegister(&in.dst), alu.Load(mem)
}

func add(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.set(&in.dst, mem, c.add(&in.dst, a, b, 0))
}

func adc(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.set(&in.dst, mem, c.add(&in.dst, a, b, alu.Bit(c.cf)))
}

func sub(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.set(&in.dst, mem, c.subtract(&in.dst, a, b, 0))
}

func sbb(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.set(&in.dst, mem, c.subtract(&in.dst, a, b, alu.Bit(c.cf)))
}

func cmp(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.subtract(&in.dst, a, b, 0)
}

func and(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.set(&in.dst, mem, c.logical(&in.dst, a&b))
}

func or(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.set(&in.dst, mem, c.logical(&in.dst, a|b))
}

func xor(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.set(&in.dst, mem, c.logical(&in.dst, a^b))
}

func test(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	c.logical(&in.dst, a&b)
}

func not(c *CPU, in *Inst, mem []byte) { c.set(&in.dst, mem, ^c.get(&in.dst, mem)) }

func neg(c *CPU, in *Inst, mem []byte) {
	c.set(&in.dst, mem, c.subtract(&in.dst, 0, c.get(&in.dst, mem), 0))
}

func inc(c *CPU, in *Inst, mem []byte) {
	carry := c.cf
	c.set(&in.dst, mem, c.add(&in.dst, c.get(&in.dst, mem), 1, 0))
	c.cf = carry
}

func dec(c *CPU, in *Inst, mem []byte) {
	carry := c.cf
	c.set(&in.dst, mem, c.subtract(&in.dst, c.get(&in.dst, mem), 1, 0))
	c.cf = carry
}

func adcx(c *CPU, in *Inst, mem []byte) { c.addChain(in, mem, &c.cf) }

func adox(c *CPU, in *Inst, mem []byte) { c.addChain(in, mem, &c.of) }

// addChain adds with one flag as the carry, and leaves the others alone.
func (c *CPU) addChain(in *Inst, mem []byte, flag *bool) {
	a, b := c.both(in, mem)
	sum, carry := bits.Add64(a, b, alu.Bit(*flag))
	*flag = carry != 0 || sum > in.dst.mask
	c.setRegister(&in.dst, sum)
}

// upperHalf is the register that joins RAX in a product or a dividend.
func upperHalf(size uint8) operand {
	if size == 1 {
		return highByte(RAX)
	}
	return register(RDX, size)
}

// product returns the two halves, each of o's size, of an unsigned product.
func product(o *operand, a, b uint64) (high, low uint64) {
	high, _ = bits.Mul64(a<<o.spare(), b)
	return high, a * b
}

func signedProduct(o *operand, a, b uint64) (high, low uint64, overflows bool) {
	high, _ = alu.MulSigned(int64(a<<o.spare()), alu.Signed(b, o.bytes()))
	low = a * b
	return high, low, high != alu.All(alu.Signed(low, o.bytes()) < 0)
}

func (c *CPU) setHalves(in *Inst, high, low uint64) {
	upper := upperHalf(in.a.size)
	c.setRegister(&in.a, low)
	c.setRegister(&upper, high)
}

func mul(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	high, low := product(&in.dst, a, b)
	c.cf, c.of = high != 0, high != 0
	c.setHalves(in, high, low)
}

func imulWide(c *CPU, in *Inst, mem []byte) {
	a, b := c.both(in, mem)
	high, low, overflows := signedProduct(&in.dst, a, b)
	c.cf, c.of = overflows, overflows
	c.setHalves(in, high, low)
}

func imul(c *CPU, in *Inst, mem []byte) {
	_, low, overflows := signedProduct(&in.dst, c.get(&in.a, mem), c.getRegister(&in.b))
	c.cf, c.of = overflows, overflows
	c.setRegister(&in.dst, low)
}

func mulx(c *CPU, in *Inst, mem []byte) {
	high, low := product(&in.dst, c.R[RDX]&in.dst.mask, c.get(&in.b, mem))
	c.setRegister(&in.a, low)
	c.setRegister(&in.dst, high)
}

// A divider divides a number of twice o's size, and reports whether the quotient fits.
type divider func(o *operand, high, low, divisor uint64) (q, r uint64, ok bool)

func divide(by divider) special {
	return func(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
		refuse(m, c, in, execute)
		if !execute {
			return bus.Plain
		}
		mem, ok := m.open(in, in.address(c))
		if !ok {
			return bus.Fault
		}
		divisor, low := c.both(in, mem)
		upper := upperHalf(in.a.size)
		q, r, ok := by(&in.dst, c.getRegister(&upper), low, divisor)
		if !ok {
			return bus.Fault
		}
		c.setHalves(in, r, q)
		c.PC = in.end
		return bus.Plain
	}
}

func quotient(o *operand, high, low, divisor uint64) (q, r uint64, ok bool) {
	if high >= divisor {
		return 0, 0, false
	}
	if o.size < 8 {
		high, low = 0, high<<o.bits()|low
	}
	q, r = bits.Div64(high, low, divisor)
	return q, r, true
}

func signedQuotient(o *operand, high, low, divisor uint64) (q, r uint64, ok bool) {
	sign := o.mask>>1 + 1
	negative := high&sign != 0
	opposed := negative != (divisor&sign != 0)
	if negative {
		high = (^high + alu.Bit(low == 0)) & o.mask
		low = -low & o.mask
	}
	if divisor&sign != 0 {
		divisor = -divisor & o.mask
	}
	q, r, ok = quotient(o, high, low, divisor)
	ok = ok && q < sign+alu.Bit(opposed)
	if opposed {
		q = -q
	}
	if negative {
		r = -r
	}
	return q, r, ok
}
