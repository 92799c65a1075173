package arm64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

// Field q chooses 8 or 16 bytes, and z the size of an element.
func vectorForms() []form {
	return []form{
		op("0 q o 01110 oo 1 mmmmm 000111 nnnnn ddddd", "vector logical", vectorLogical),
		op("0 q u 01110 zz 1 mmmmm ooooo 1 nnnnn ddddd", "vector arithmetic", threeSame),
		op("0 1 u 11110 11 1 mmmmm 10000 1 nnnnn ddddd", "scalar add", scalarAdd),
		op("0 q u 01110 zz 1 mmmmm 000 w 00 nnnnn ddddd", "uaddl", addLong),
		op("0 q u 01110 zz 10000 ooooo 10 nnnnn ddddd", "vector unary", vectorUnary),
		op("0 q u 01110 zz 11000 ooooo 10 nnnnn ddddd", "across lanes", acrossLanes),
		op("0 q u 0111100000 iii cccc 0 1 iiiii ddddd", "movi", vectorConstant),
		op("0 q u 011110 hhhhhhh ooooo 1 nnnnn ddddd", "vector shift", vectorShift),
	}
}

// length reads field q, as the number of bytes that a vector instruction works on.
func (f fields) length() int { return 8 << f.get('q') }

// at returns the i'th element of the given size.
func at(v *Vector, size, i int) uint64 { return alu.Load(v[size*i : size*(i+1)]) }

func put(v *Vector, size, i int, x uint64) { alu.Store(v[size*i:size*(i+1)], x) }

func repeated(x uint64, size, length int) Vector {
	var v Vector
	word := x & alu.Ones(size) * (^uint64(0) / alu.Ones(size))
	for i := range length / 8 {
		put(&v, 8, i, word)
	}
	return v
}

// lanes is an instruction that computes the i'th element of register d from the old d, n and m.
func lanes(f fields, size, length int, compute func(d, n, m *Vector, i int) uint64) action {
	d, n, m := f.int('d'), f.int('n'), f.int('m')
	return func(c *CPU, _ []byte) {
		var result Vector
		for i := range length / size {
			put(&result, size, i, compute(&c.V[d], &c.V[n], &c.V[m], i))
		}
		c.V[d] = result
	}
}

// An elementwise computes one element of size bytes from two.
type elementwise func(a, b uint64, size int) uint64

func each(f fields, size, length int, compute elementwise) action {
	return lanes(f, size, length, func(_, n, m *Vector, i int) uint64 { return compute(at(n, size, i), at(m, size, i), size) })
}

func plus(a, b uint64, _ int) uint64     { return a + b }
func minus(a, b uint64, _ int) uint64    { return a - b }
func times(a, b uint64, _ int) uint64    { return a * b }
func bitClear(a, b uint64, _ int) uint64 { return a &^ b }
func bitOr(a, b uint64, _ int) uint64    { return a | b }
func bitXor(a, b uint64, _ int) uint64   { return a ^ b }
func least(a, b uint64, _ int) uint64    { return min(a, b) }
func greatest(a, b uint64, _ int) uint64 { return max(a, b) }
func equal(a, b uint64, _ int) uint64    { return alu.All(a == b) }
func overlap(a, b uint64, _ int) uint64  { return alu.All(a&b != 0) }
func higher(a, b uint64, _ int) uint64   { return alu.All(a > b) }
func notLower(a, b uint64, _ int) uint64 { return alu.All(a >= b) }

func leastSigned(a, b uint64, size int) uint64 {
	return uint64(min(alu.Signed(a, size), alu.Signed(b, size)))
}

func greatestSigned(a, b uint64, size int) uint64 {
	return uint64(max(alu.Signed(a, size), alu.Signed(b, size)))
}

func vectorLogical(f fields, _ *Inst) action {
	compute := [...]func(d, n, m uint64) uint64{
		func(_, n, m uint64) uint64 { return n & m },
		func(_, n, m uint64) uint64 { return n &^ m },
		func(_, n, m uint64) uint64 { return n | m },
		func(_, n, m uint64) uint64 { return n | ^m },
		func(_, n, m uint64) uint64 { return n ^ m },
		func(d, n, m uint64) uint64 { return n&d | m&^d }, // BSL
		func(d, n, m uint64) uint64 { return n&m | d&^m }, // BIT
		func(d, n, m uint64) uint64 { return d&m | n&^m }, // BIF
	}[f.get('o')]
	return lanes(f, 8, f.length(), func(d, n, m *Vector, i int) uint64 { return compute(at(d, 8, i), at(n, 8, i), at(m, 8, i)) })
}

// opcode joins fields u and o, which choose the operation in most vector groups.
func (f fields) opcode() uint64 { return f.get('u')<<5 | f.get('o') }

func threeSame(f fields, _ *Inst) action {
	size, length := 1<<f.get('z'), f.length()
	compute := map[uint64]elementwise{
		0b0_10000: plus, 0b1_10000: minus, 0b0_10011: times,
		0b0_10001: overlap, 0b1_10001: equal, 0b1_00110: higher, 0b1_00111: notLower,
		0b0_01100: greatestSigned, 0b1_01100: greatest, 0b0_01101: leastSigned, 0b1_01101: least,
	}[f.opcode()]
	if compute != nil {
		return each(f, size, length, compute)
	}
	compute = map[uint64]elementwise{0b0_10111: plus, 0b1_10100: greatest, 0b1_10101: least}[f.opcode()]
	if compute == nil || size == length {
		return nil
	}
	return lanes(f, size, length, func(_, n, m *Vector, i int) uint64 {
		return compute(joined(n, m, size, length, 2*i), joined(n, m, size, length, 2*i+1), size)
	})
}

// joined returns the i'th element of n followed by m.
func joined(n, m *Vector, size, length, i int) uint64 {
	if i*size < length {
		return at(n, size, i)
	}
	return at(m, size, i-length/size)
}

func scalarAdd(f fields, _ *Inst) action {
	return each(f, 8, 8, [...]elementwise{plus, minus}[f.get('u')])
}

// widened returns a reader of the elements in the half of a register that field q chooses.
func widened(f fields, size int) func(v *Vector, i int) uint64 {
	first, unsigned := f.int('q')*8/size, f.is('u')
	return func(v *Vector, i int) uint64 {
		if unsigned {
			return at(v, size, first+i)
		}
		return uint64(alu.Signed(at(v, size, first+i), size))
	}
}

func addLong(f fields, _ *Inst) action {
	size := 1 << f.get('z')
	narrow := widened(f, size)
	switch {
	case size == 8:
		return nil
	case f.is('w'):
		return lanes(f, 2*size, 16, func(_, n, m *Vector, i int) uint64 { return at(n, 2*size, i) + narrow(m, i) })
	}
	return lanes(f, 2*size, 16, func(_, n, m *Vector, i int) uint64 { return narrow(n, i) + narrow(m, i) })
}

func vectorUnary(f fields, _ *Inst) action {
	const rev64, rev16, rev32, cnt, notOrRbit, cmeqZero, neg = 0b0_00000, 0b0_00001, 0b1_00000, 0b0_00101, 0b1_00101, 0b0_01001, 0b1_01011
	size, length, opcode := 1<<f.get('z'), f.length(), f.opcode()
	container := map[uint64]int{rev64: 8, rev32: 4, rev16: 2}[opcode]
	switch {
	case container > size:
		return lanes(f, size, length, func(_, n, _ *Vector, i int) uint64 { return at(n, size, i^(container/size-1)) })
	case opcode == cnt && size == 1:
		return each(f, 1, length, func(x, _ uint64, _ int) uint64 { return uint64(bits.OnesCount64(x)) })
	case opcode == notOrRbit && size == 1:
		return each(f, 8, length, func(x, _ uint64, _ int) uint64 { return ^x })
	case opcode == notOrRbit && size == 2:
		return each(f, 8, length, func(x, _ uint64, _ int) uint64 { return bits.ReverseBytes64(bits.Reverse64(x)) })
	case opcode == cmeqZero:
		return each(f, size, length, func(x, _ uint64, _ int) uint64 { return alu.All(x == 0) })
	case opcode == neg:
		return each(f, size, length, func(x, _ uint64, _ int) uint64 { return -x })
	}
	return nil
}

func acrossLanes(f fields, _ *Inst) action {
	const uaddlv = 0b1_00011
	size, length, d, n := 1<<f.get('z'), f.length(), f.int('d'), f.int('n')
	compute := map[uint64]elementwise{0b0_11011: plus, uaddlv: plus, 0b1_01010: greatest, 0b1_11010: least}[f.opcode()]
	if compute == nil || size == 8 {
		return nil
	}
	resultSize := size << alu.Bit(f.opcode() == uaddlv)
	return func(c *CPU, _ []byte) {
		x := at(&c.V[n], size, 0)
		for i := 1; i < length/size; i++ {
			x = compute(x, at(&c.V[n], size, i), size)
		}
		c.setScalar(d, resultSize, x)
	}
}

// vectorConstant is MOVI, MVNI, and ORR and BIC with a constant.
func vectorConstant(f fields, _ *Inst) action {
	x, code, inverts := f.get('i'), f.get('c'), f.is('u')
	size, combines := 4, code < 12 && code&1 != 0
	switch {
	case code < 8:
		x <<= 8 * (code >> 1)
	case code < 12:
		size, x = 2, x<<(8*(code>>1&1))
	case code < 14:
		x = (x+1)<<(8<<(code&1)) - 1
	case code == 14 && !inverts:
		size = 1
	case code == 14:
		size, inverts, x = 8, false, 0
		for i := range 8 {
			x |= f.get('i') >> i & 1 * 0xff << (8 * i)
		}
	default:
		size, inverts = 4<<f.get('u'), false
		x = smallFloat(alu.Format(size), x)
	}
	pattern := repeated(x, size, 8)
	word := at(&pattern, 8, 0)
	return lanes(f, 8, f.length(), func(d, _, _ *Vector, i int) uint64 {
		switch {
		case combines && inverts:
			return at(d, 8, i) &^ word
		case combines:
			return at(d, 8, i) | word
		}
		return word ^ alu.All(inverts)
	})
}

func vectorShift(f fields, _ *Inst) action {
	const sshr, ushr, usra, sri, shl, sli, sshll, ushll = 0b0_00000, 0b1_00000, 0b1_00010, 0b1_01000, 0b0_01010, 0b1_01010, 0b0_10100, 0b1_10100
	code := f.int('h')
	if code < 8 {
		return nil
	}
	size := 1 << (bits.Len(uint(code)) - 4)
	up, down, ones := code-8*size, 16*size-code, alu.Ones(size)
	if opcode := f.opcode(); (opcode == sshll || opcode == ushll) && size < 8 {
		narrow := widened(f, size)
		return lanes(f, 2*size, 16, func(_, n, _ *Vector, i int) uint64 { return narrow(n, i) << up })
	}
	compute := map[uint64]func(d, n uint64) uint64{
		sshr: func(_, n uint64) uint64 { return uint64(alu.Signed(n, size) >> down) },
		ushr: func(_, n uint64) uint64 { return n >> down },
		usra: func(d, n uint64) uint64 { return d + n>>down },
		sri:  func(d, n uint64) uint64 { return d&^(ones>>down) | n>>down },
		shl:  func(_, n uint64) uint64 { return n << up },
		sli:  func(d, n uint64) uint64 { return d&^(ones<<up) | n<<up },
	}[f.opcode()]
	if compute == nil {
		return nil
	}
	return lanes(f, size, f.length(), func(d, n, _ *Vector, i int) uint64 { return compute(at(d, size, i), at(n, size, i)) })
}
