// Package alu holds the arithmetic that more than one instruction set has.
package alu

import (
	"encoding/binary"
	"hash/crc32"
	"math/bits"
)

// Load reads a little-endian number of 1, 2, 4 or 8 bytes.
func Load(b []byte) uint64 {
	switch len(b) {
	case 8:
		return binary.LittleEndian.Uint64(b)
	case 4:
		return uint64(binary.LittleEndian.Uint32(b))
	case 2:
		return uint64(binary.LittleEndian.Uint16(b))
	}
	return uint64(b[0])
}

// Store writes the low 1, 2, 4 or 8 bytes of x.
func Store(b []byte, x uint64) {
	switch len(b) {
	case 8:
		binary.LittleEndian.PutUint64(b, x)
	case 4:
		binary.LittleEndian.PutUint32(b, uint32(x))
	case 2:
		binary.LittleEndian.PutUint16(b, uint16(x))
	default:
		b[0] = byte(x)
	}
}

// Ones returns a number of size bytes with every bit set.
func Ones(size int) uint64 { return 1<<(8*uint(size)) - 1 }

// Signed reads the low size bytes of x as a signed number.
func Signed(x uint64, size int) int64 {
	unused := uint(64-8*size) % 64
	return int64(x<<unused) >> unused
}

// Bit returns 1 for true and 0 for false.
func Bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}

// All returns all ones for true and 0 for false.
func All(b bool) uint64 { return -Bit(b) }

// MulSigned returns the 128-bit product of two signed numbers.
func MulSigned(a, b int64) (high, low uint64) {
	high, low = bits.Mul64(uint64(a), uint64(b))
	return high - uint64(a>>63&b) - uint64(b>>63&a), low
}

// MulCarryless returns the product of two polynomials over GF(2).
func MulCarryless(a, b uint64) (high, low uint64) {
	for ; b != 0; b &= b - 1 {
		shift := uint(bits.TrailingZeros64(b))
		low ^= a << shift
		high ^= a >> (64 - shift)
	}
	return high, low
}

// A CRC is a table for one polynomial.
type CRC [256]uint32

// The polynomials that processors have. The tables of hash/crc32 are not used,
// because asking for one changes that package's state in the traced program too.
var (
	Castagnoli = newCRC(crc32.Castagnoli)
	IEEE       = newCRC(crc32.IEEE)
)

func newCRC(polynomial uint32) *CRC {
	table := new(CRC)
	for i := range table {
		sum := uint32(i)
		for range 8 {
			sum = sum>>1 ^ polynomial&-(sum&1)
		}
		table[i] = sum
	}
	return table
}

// Update adds the low size bytes of data to sum.
func (t *CRC) Update(sum uint32, data uint64, size int) uint32 {
	for range size {
		sum = t[byte(sum)^byte(data)] ^ sum>>8
		data >>= 8
	}
	return sum
}
