package amd64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

// An elementwise computes one element of size bytes from two.
type elementwise func(a, b uint64, size int) uint64

func each(f elementwise) packed {
	return func(_ *CPU, in *Inst, d, a, b *Vector) {
		size := in.element
		for i := range in.elements() {
			d.put(size, i, f(a.at(size, i), b.at(size, i), size))
		}
	}
}

// bitwise is each for an operation that can do eight bytes at once.
func bitwise(f func(a, b uint64) uint64) packed {
	return func(_ *CPU, in *Inst, d, a, b *Vector) {
		for i := range in.width / 8 {
			d.putWord(i, f(a.word(i), b.word(i)))
		}
	}
}

func bitAnd(a, b uint64) uint64    { return a & b }
func bitAndNot(a, b uint64) uint64 { return ^a & b }
func bitOr(a, b uint64) uint64     { return a | b }
func bitXor(a, b uint64) uint64    { return a ^ b }

// ternary looks each three bits up in the constant.
func ternary(c *CPU, in *Inst, d, a, b *Vector) {
	for i := range in.width / 8 {
		old := c.V[in.dst.n].word(i)
		var result uint64
		for row := range 8 {
			matches := (old ^ alu.All(row&4 == 0)) & (a.word(i) ^ alu.All(row&2 == 0)) & (b.word(i) ^ alu.All(row&1 == 0))
			result |= matches & alu.All(in.immediate>>row&1 != 0)
		}
		d.putWord(i, result)
	}
}

func plus(a, b uint64, _ int) uint64             { return a + b }
func minus(a, b uint64, _ int) uint64            { return a - b }
func plusSaturated(a, b uint64, size int) uint64 { return min(a+b, alu.Ones(size)) }
func minusSaturated(a, b uint64, _ int) uint64   { return a - min(a, b) }
func times(a, b uint64, _ int) uint64            { return a * b }
func timesLow(a, b uint64, _ int) uint64         { return uint64(uint32(a)) * uint64(uint32(b)) }
func least(a, b uint64, _ int) uint64            { return min(a, b) }
func greatest(a, b uint64, _ int) uint64         { return max(a, b) }
func ones(a, _ uint64, _ int) uint64             { return uint64(bits.OnesCount64(a)) }

func withSign(a, b uint64, size int) uint64 { return a * uint64(max(-1, min(alu.Signed(b, size), 1))) }

func left(x, count uint64, _ int) uint64           { return x << count }
func right(x, count uint64, _ int) uint64          { return x >> count }
func rightSigned(x, count uint64, size int) uint64 { return uint64(alu.Signed(x, size) >> count) }
func turnLeft(x, count uint64, size int) uint64    { return turnRight(x, -count, size) }

func turnRight(x, count uint64, size int) uint64 {
	return rotateRight(&operand{size: uint8(size)}, x, count)
}

func shiftByConstant(f elementwise) packed {
	return func(_ *CPU, in *Inst, d, a, _ *Vector) { shiftAll(f, in, d, a, in.immediate&0xff) }
}

func shiftByWord(f elementwise) packed {
	return func(_ *CPU, in *Inst, d, a, b *Vector) { shiftAll(f, in, d, a, b.word(0)) }
}

func shiftAll(f elementwise, in *Inst, d, a *Vector, count uint64) {
	for i := range in.elements() {
		d.put(in.element, i, f(a.at(in.element, i), count, in.element))
	}
}

func widen(signed bool) packed {
	return func(_ *CPU, in *Inst, d, a, _ *Vector) {
		narrow := max(in.a.bytes()/in.elements(), 1)
		for i := range in.elements() {
			x := a.at(narrow, i)
			if signed {
				x = uint64(alu.Signed(x, narrow))
			}
			d.put(in.element, i, x)
		}
	}
}
