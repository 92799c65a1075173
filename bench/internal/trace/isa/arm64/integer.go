package arm64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

func integerForms() []form {
	return []form{
		op("p ll 10000 hhhhhhhhhhhhhhhhhhh ddddd", "adr", adr),
		op("w o f 100010 h iiiiiiiiiiii nnnnn ddddd", "add constant", addConstant),
		op("w oo 100100 N rrrrrr ssssss nnnnn ddddd", "logical constant", logicalConstant),
		op("w oo 100101 hh iiiiiiiiiiiiiiii ddddd", "move wide", moveWide),
		op("w oo 100110 N rrrrrr ssssss nnnnn ddddd", "bitfield", bitfield),
		op("w 00 100111 N 0 mmmmm ssssss nnnnn ddddd", "extr", extr),
		op("w oo 01010 hh N mmmmm iiiiii nnnnn ddddd", "logical", logicalShifted),
		op("w o f 01011 hh 0 mmmmm iiiiii nnnnn ddddd", "add", addShifted),
		op("w o f 01011 00 1 mmmmm xxx iii nnnnn ddddd", "add extended", addExtended),
		op("w o f 11010000 mmmmm 000000 nnnnn ddddd", "adc", addWithCarry),
		op("w o 1 11010010 mmmmm cccc k 0 nnnnn 0 ffff", "ccmp", compareIf),
		op("w o 0 11010100 mmmmm cccc 0 p nnnnn ddddd", "csel", selectIf),
		op("w 00 11010110 mmmmm 00001 s nnnnn ddddd", "div", divide),
		op("w 00 11010110 mmmmm 0010 hh nnnnn ddddd", "shift", shiftByRegister),
		op("w 00 11010110 mmmmm 010 c zz nnnnn ddddd", "crc32", crc),
		op("w 10 11010110 00000 000 ooo nnnnn ddddd", "reverse or count", oneSource),
		op("w 00 11011 000 mmmmm o aaaaa nnnnn ddddd", "madd", multiplyAdd),
		op("1 00 11011 u 01 mmmmm o aaaaa nnnnn ddddd", "maddl", multiplyLong),
		op("1 00 11011 u 10 mmmmm 0 11111 nnnnn ddddd", "mulh", multiplyHigh),
	}
}

func setTo(d reg, x uint64) action { return func(c *CPU, _ []byte) { c.set(d, x) } }

func adr(f fields, in *Inst) action {
	distance := f.signed('h')<<2 | f.get('l')
	if f.is('p') {
		return setTo(f.target('d'), in.PC&^0xfff+distance<<12)
	}
	return setTo(f.target('d'), in.PC+distance)
}

// An adder is the part that all additions and subtractions share.
type adder struct {
	w         width
	d, n      reg
	negate    uint64 // all ones to subtract
	setsFlags bool
}

// newAdder takes register 31 for SP, except as the target of an instruction that sets the flags.
func newAdder(f fields) adder {
	a := adder{w: f.width(), d: f.orSP('d'), n: f.orSP('n'), negate: alu.All(f.is('o')), setsFlags: f.is('f')}
	if a.setsFlags {
		a.d = f.target('d')
	}
	return a
}

func (a *adder) run(c *CPU, b, carry uint64) {
	if a.setsFlags {
		c.set(a.d, c.add(a.w, c.get(a.n), b^a.negate, carry))
	} else {
		c.set(a.d, a.w.cut(c.get(a.n)+(b^a.negate)+carry))
	}
}

func addConstant(f fields, _ *Inst) action {
	a, b := newAdder(f), f.get('i')<<(12*f.get('h'))
	return func(c *CPU, _ []byte) { a.run(c, b, a.negate&1) }
}

func addShifted(f fields, _ *Inst) action {
	a, b := newAdder(f), newShifted(f)
	a.d, a.n = f.target('d'), f.source('n')
	if b.way == rotate || b.count >= uint8(a.w) {
		return nil
	}
	return func(c *CPU, _ []byte) { a.run(c, b.value(c), a.negate&1) }
}

func addExtended(f fields, _ *Inst) action {
	a, b := newAdder(f), newExtended(f, f.get('i'))
	if f.get('i') > 4 {
		return nil
	}
	return func(c *CPU, _ []byte) { a.run(c, b.value(c), a.negate&1) }
}

func addWithCarry(f fields, _ *Inst) action {
	a, m := newAdder(f), f.source('m')
	a.d, a.n = f.target('d'), f.source('n')
	return func(c *CPU, _ []byte) { a.run(c, c.get(m), c.carry()) }
}

// The ways to shift.
const (
	left = iota
	right
	rightSigned
	rotate
)

func shift(w width, way uint8, x uint64, count uint8) uint64 {
	switch way {
	case left:
		return x << (count % 64)
	case right:
		return w.cut(x) >> (count % 64)
	case rightSigned:
		return uint64(w.signed(x) >> (count % 64))
	}
	return w.cut(x)>>count | x<<(uint8(w)-count)
}

// A shifted is a register as an operand. Its value may have bits beyond its width.
type shifted struct {
	r          reg
	w          width
	way, count uint8
}

func newShifted(f fields) shifted {
	return shifted{r: f.source('m'), w: f.width(), way: uint8(f.get('h')), count: uint8(f.get('i'))}
}

func (s *shifted) value(c *CPU) uint64 { return shift(s.w, s.way, c.get(s.r), s.count) }

// An extended is the low part of a register, widened and then shifted left.
type extended struct {
	r             reg
	unused, count uint8
	signed        bool
}

func newExtended(f fields, count uint64) extended {
	return extended{r: f.source('m'), unused: 64 - 8<<(f.get('x')&3), signed: f.get('x')&4 != 0, count: uint8(count)}
}

func (e *extended) value(c *CPU) uint64 {
	top := c.get(e.r) << (e.unused % 64)
	if e.signed {
		return uint64(int64(top)>>(e.unused%64)) << (e.count % 64)
	}
	return top >> (e.unused % 64) << (e.count % 64)
}

// The logical operations.
const (
	and = iota
	or
	xor
	andSettingFlags
)

func (c *CPU) logical(w width, operation int, a, b uint64) uint64 {
	switch operation {
	case or:
		return w.cut(a | b)
	case xor:
		return w.cut(a ^ b)
	case andSettingFlags:
		c.setSign(w, a&b)
	}
	return w.cut(a & b)
}

// bitPattern decodes the constant of a logical instruction: a run of ones, rotated and repeated.
func bitPattern(f fields) (uint64, bool) {
	length := bits.Len64(f.get('N')<<6|^f.get('s')&63) - 1
	if length < 1 || 1<<length > int(f.width()) {
		return 0, false
	}
	size := 1 << length
	ones := f.int('s')%size + 1
	pattern := uint64(1)<<ones - 1
	for filled := size; filled < 64; filled *= 2 {
		pattern |= pattern << filled
	}
	return bits.RotateLeft64(pattern, -f.int('r')), ones < size
}

func logicalConstant(f fields, _ *Inst) action {
	w, operation, d, n := f.width(), f.int('o'), f.orSP('d'), f.source('n')
	if operation == andSettingFlags {
		d = f.target('d')
	}
	pattern, ok := bitPattern(f)
	if !ok {
		return nil
	}
	return func(c *CPU, _ []byte) { c.set(d, c.logical(w, operation, c.get(n), pattern)) }
}

func logicalShifted(f fields, _ *Inst) action {
	w, operation, d, n := f.width(), f.int('o'), f.target('d'), f.source('n')
	b, invert := newShifted(f), alu.All(f.is('N'))
	switch {
	case b.count >= uint8(w):
		return nil
	case operation == or && n == zero && b.count == 0: // a move
		return func(c *CPU, _ []byte) { c.set(d, w.cut(c.get(b.r)^invert)) }
	}
	return func(c *CPU, _ []byte) { c.set(d, c.logical(w, operation, c.get(n), b.value(c)^invert)) }
}

func moveWide(f fields, _ *Inst) action {
	const inverted, zeroed, kept = 0, 2, 3
	w, d, position := f.width(), f.target('d'), 16*f.get('h')
	if position >= uint64(w) {
		return nil
	}
	x := f.get('i') << position
	switch f.get('o') {
	case inverted:
		return setTo(d, w.cut(^x))
	case zeroed:
		return setTo(d, x)
	case kept:
		keep := w.cut(^(0xffff << position))
		return func(c *CPU, _ []byte) { c.set(d, c.get(d)&keep|x) }
	}
	return nil
}

func bitfield(f fields, _ *Inst) action {
	const signed, inserted, unsigned = 0, 1, 2
	w, d, n, r, s := f.width(), f.target('d'), f.source('n'), f.get('r'), f.get('s')
	if f.get('N') != f.get('w') || max(r, s) >= uint64(w) {
		return nil
	}
	// The field's top bit is moved to the top of a word, and from there to where it belongs.
	length, position := s+1-r, uint64(0)
	if s < r {
		length, position = s+1, uint64(w)-r
	}
	up, down := 63-s, 64-length-position
	field := (uint64(1)<<length - 1) << position
	switch f.get('o') {
	case signed:
		return func(c *CPU, _ []byte) { c.set(d, w.cut(uint64(int64(c.get(n)<<up)>>down))) }
	case inserted:
		return func(c *CPU, _ []byte) { c.set(d, w.cut(c.get(d))&^field|c.get(n)<<up>>down&field) }
	case unsigned:
		return func(c *CPU, _ []byte) { c.set(d, c.get(n)<<up>>down&field) }
	}
	return nil
}

// binaryOp is an instruction of two registers that leaves the flags alone.
func binaryOp(f fields, compute func(a, b uint64) uint64) action {
	w, d, n, m := f.width(), f.target('d'), f.source('n'), f.source('m')
	return func(c *CPU, _ []byte) { c.set(d, w.cut(compute(w.cut(c.get(n)), w.cut(c.get(m))))) }
}

func extr(f fields, _ *Inst) action {
	w, count := uint64(f.width()), f.get('s')
	if f.get('N') != f.get('w') || count >= w {
		return nil
	}
	return binaryOp(f, func(high, low uint64) uint64 { return low>>count | high<<(w-count) })
}

func compareIf(f fields, _ *Inst) action {
	w, n, m, when := f.width(), f.source('n'), f.source('m'), newCondition(f.get('c'))
	negate, otherwise := alu.All(f.is('o')), uint8(f.get('f'))
	var constant uint64
	if f.is('k') {
		m, constant = zero, f.get('m')
	}
	return func(c *CPU, _ []byte) {
		if c.holds(when) {
			c.add(w, c.get(n), (c.get(m)|constant)^negate, negate&1)
		} else {
			c.NZCV = otherwise
		}
	}
}

func selectIf(f fields, _ *Inst) action {
	w, d, n, m, when := f.width(), f.target('d'), f.source('n'), f.source('m'), newCondition(f.get('c'))
	invert, increment := alu.All(f.is('o')), f.get('p')
	return func(c *CPU, _ []byte) {
		x := c.get(n)
		if !c.holds(when) {
			x = (c.get(m) ^ invert) + increment
		}
		c.set(d, w.cut(x))
	}
}

func divide(f fields, _ *Inst) action {
	w, signed := f.width(), f.is('s')
	return binaryOp(f, func(a, b uint64) uint64 {
		switch {
		case b == 0:
			return 0
		case signed:
			return uint64(w.signed(a) / w.signed(b))
		}
		return a / b
	})
}

func shiftByRegister(f fields, _ *Inst) action {
	w, way := f.width(), uint8(f.get('h'))
	return binaryOp(f, func(x, count uint64) uint64 { return shift(w, way, x, uint8(count)&uint8(w-1)) })
}

func crc(f fields, _ *Inst) action {
	table, size := alu.IEEE, 1<<f.get('z')
	if f.is('c') {
		table = alu.Castagnoli
	}
	if f.is('w') != (size == 8) {
		return nil
	}
	return binaryOp(f, func(sum, data uint64) uint64 { return uint64(table.Update(uint32(sum), data, size)) })
}

func oneSource(f fields, _ *Inst) action {
	const rbit, rev16, rev32, rev64, clz, cls = 0, 1, 2, 3, 4, 5
	w := f.width()
	var compute func(x, _ uint64) uint64
	switch f.get('o') {
	case rbit:
		compute = func(x, _ uint64) uint64 { return bits.Reverse64(x) >> w.spare() }
	case rev16:
		const even = 0x00ff00ff00ff00ff
		compute = func(x, _ uint64) uint64 { return x&even<<8 | x>>8&even }
	case rev32:
		compute = func(x, _ uint64) uint64 { return bits.RotateLeft64(bits.ReverseBytes64(x), 32) }
	case rev64:
		if w != 64 {
			return nil
		}
		compute = func(x, _ uint64) uint64 { return bits.ReverseBytes64(x) }
	case clz:
		compute = func(x, _ uint64) uint64 { return uint64(int(w) - bits.Len64(x)) }
	case cls:
		compute = func(x, _ uint64) uint64 { return uint64(int(w) - 1 - bits.Len64(uint64(w.signed(x)^w.signed(x)>>63))) }
	default:
		return nil
	}
	return binaryOp(f, compute)
}

// productSign returns 1 if a product is added, and -1 if it is subtracted.
func productSign(f fields) uint64 { return alu.All(f.is('o')) | 1 }

func multiplyAdd(f fields, _ *Inst) action {
	w, d, n, m, a, sign := f.width(), f.target('d'), f.source('n'), f.source('m'), f.source('a'), productSign(f)
	return func(c *CPU, _ []byte) { c.set(d, w.cut(c.get(a)+sign*c.get(n)*c.get(m))) }
}

func multiplyLong(f fields, _ *Inst) action {
	d, a, sign := f.target('d'), f.source('a'), productSign(f)
	n := extended{r: f.source('n'), unused: 32, signed: !f.is('u')}
	m := extended{r: f.source('m'), unused: 32, signed: !f.is('u')}
	return func(c *CPU, _ []byte) { c.set(d, c.get(a)+sign*n.value(c)*m.value(c)) }
}

func multiplyHigh(f fields, _ *Inst) action {
	d, n, m, unsigned := f.target('d'), f.source('n'), f.source('m'), f.is('u')
	return func(c *CPU, _ []byte) {
		high, _ := bits.Mul64(c.get(n), c.get(m))
		if !unsigned {
			high, _ = alu.MulSigned(int64(c.get(n)), int64(c.get(m)))
		}
		c.set(d, high)
	}
}
