package amd64

import (
	"math/bits"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

const topBits = 0x8080808080808080 // of each byte

func equal(a, b uint64, _ int) uint64      { return alu.All(a == b) }
func greater(a, b uint64, size int) uint64 { return alu.All(alu.Signed(a, size) > alu.Signed(b, size)) }
func overlap(a, b uint64, _ int) uint64    { return alu.All(a&b != 0) }

// equalBytes compares eight bytes at once, since maps and strings do little else.
func equalBytes(a, b uint64) uint64 {
	differ := a ^ b
	nonzero := (differ&^topBits + ^uint64(topBits)) | differ
	return (^nonzero & topBits >> 7) * 0xff
}

// signs gathers the top bit of each element.
func signs(_ *CPU, in *Inst, d, a, _ *Vector) {
	var mask uint64
	if in.element == 1 {
		const gather = 0x0002040810204081 // moves bit 8i+7 to bit 56+i
		for i := range in.width / 8 {
			mask |= (a.word(i) & topBits * gather) >> 56 << (8 * i)
		}
	} else {
		for i := range in.elements() {
			mask |= uint64(a[(i+1)*in.element-1]>>7) << i
		}
	}
	d.putWord(0, mask)
}

func eachToMask(f elementwise) packed {
	return func(_ *CPU, in *Inst, d, a, b *Vector) {
		var mask uint64
		for i := range in.elements() {
			mask |= f(a.at(in.element, i), b.at(in.element, i), in.element) & 1 << i
		}
		d.putWord(0, mask)
	}
}

// compareBy compares by the relation that the constant names.
func compareBy(signed bool) packed {
	return func(_ *CPU, in *Inst, d, a, b *Vector) {
		bias := alu.Bit(signed) << (8*in.element - 1) // makes the signed order the unsigned one
		var mask uint64
		for i := range in.elements() {
			x, y := a.at(in.element, i)^bias, b.at(in.element, i)^bias
			holds := [...]bool{x == y, x < y, x <= y, false}[in.immediate&3]
			mask |= alu.Bit(holds != (in.immediate&4 != 0)) << i
		}
		d.putWord(0, mask)
	}
}

func ptest(c *CPU, in *Inst, mem []byte) {
	a, b := &c.V[in.dst.n], c.source(in, &in.a, mem, &c.first)
	var common, extra uint64
	for i := range in.width / 8 {
		common |= a.word(i) & b.word(i)
		extra |= b.word(i) &^ a.word(i)
	}
	c.setStatus(alu.Bit(common == 0)*ZF | alu.Bit(extra == 0)*CF)
}

func kortest(c *CPU, in *Inst, _ []byte) {
	a, b := c.both(in, nil)
	c.setStatus(alu.Bit(a|b == 0)*ZF | alu.Bit(a|b == in.dst.mask)*CF)
}

// A text is a string of bytes or of 16-bit units in a vector.
type text struct {
	units  [laneBytes]int64
	length int
}

func newText(v *Vector, size int, signed bool, length int64) text {
	limit := int64(laneBytes / size)
	length = max(-limit, min(length, limit))
	t := text{length: int(max(length, -length))}
	for i := range t.length {
		t.units[i] = int64(v.at(size, i))
		if signed {
			t.units[i] = alu.Signed(v.at(size, i), size)
		}
	}
	return t
}

// matches reports whether the pattern t is found at unit i of a subject that has room for limit units.
func (t *text) matches(subject *text, i, limit int, way uint64) bool {
	const anyOf, inRanges, sameUnit = 0, 1, 2
	unit, valid := subject.units[i], i < subject.length
	switch way {
	case anyOf:
		return valid && slices.Contains(t.units[:t.length], unit)
	case inRanges:
		for j := 0; valid && j+1 < t.length; j += 2 {
			if t.units[j] <= unit && unit <= t.units[j+1] {
				return true
			}
		}
		return false
	case sameUnit:
		return valid == (i < t.length) && unit == t.units[i]
	}
	n := min(t.length, limit-i) // a substring may run off the end of the vector
	return n == 0 || i+n <= subject.length && slices.Equal(t.units[:n], subject.units[i:i+n])
}

func pcmpestri(c *CPU, in *Inst, mem []byte) {
	control := in.immediate
	size, signed := int(control&1)+1, control&2 != 0
	limit := laneBytes / size
	pattern := newText(&c.V[in.dst.n], size, signed, alu.Signed(c.R[RAX], in.element))
	subject := newText(c.source(in, &in.a, mem, &c.first), size, signed, alu.Signed(c.R[RDX], in.element))
	var found uint64
	for i := range limit {
		inverted := control&0x10 != 0 && (control&0x20 == 0 || i < subject.length)
		found |= alu.Bit(pattern.matches(&subject, i, limit, control>>2&3) != inverted) << i
	}
	index := min(bits.TrailingZeros64(found), limit)
	if control&0x40 != 0 && found != 0 {
		index = bits.Len64(found) - 1
	}
	c.R[RCX] = uint64(index)
	c.setStatus(alu.Bit(found != 0)*CF | alu.Bit(subject.length < limit)*ZF | alu.Bit(pattern.length < limit)*SF | found&1*OF)
}
