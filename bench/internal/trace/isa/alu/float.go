package alu

import "math"

// A Format is the size in bytes of an IEEE 754 number, 4 or 8. Arithmetic on
// either is done in float64: it is wide enough that rounding a sum, product,
// quotient or root a second time, to float32, changes nothing.
type Format int

// Value returns the number that x encodes.
func (f Format) Value(x uint64) float64 {
	if f == 4 {
		return float64(math.Float32frombits(uint32(x)))
	}
	return math.Float64frombits(x)
}

// Bits rounds x and encodes it.
func (f Format) Bits(x float64) uint64 {
	if f == 4 {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(x)
}

// Sign returns the sign bit.
func (f Format) Sign() uint64 { return 1 << uint(8*f-1) }

// Quiet returns the bit that makes a NaN quiet.
func (f Format) Quiet() uint64 {
	if f == 4 {
		return 1 << 22
	}
	return 1 << 51
}

// NaN returns the positive quiet NaN that has no payload.
func (f Format) NaN() uint64 { return f.Sign() - f.Quiet() }

// IsNaN reports whether x encodes a NaN.
func (f Format) IsNaN(x uint64) bool { return math.IsNaN(f.Value(x)) }

// FromInt converts a signed integer, rounding once.
func (f Format) FromInt(x int64) uint64 {
	if f == 4 {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(float64(x))
}

// FromUint converts an unsigned integer, rounding once.
func (f Format) FromUint(x uint64) uint64 {
	if f == 4 {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(float64(x))
}

// FMA returns a*b+c such that Bits rounds it only once.
func (f Format) FMA(a, b, c float64) float64 {
	sum := math.FMA(a, b, c)
	if f == 8 || math.IsInf(sum, 0) || math.IsNaN(sum) {
		return sum
	}
	// An inexact sum is moved to its odd neighbour, so that it cannot pass for a tie.
	product := float64(a * b) // exact
	part := sum - product
	lost := (product - (sum - part)) + (c - part)
	if lost != 0 && math.Float64bits(sum)&1 == 0 {
		return math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
	}
	return sum
}
