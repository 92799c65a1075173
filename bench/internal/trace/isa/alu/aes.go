package alu

import (
	"encoding/binary"
	"math/bits"
)

// A Block is the state of AES, as FIPS 197 orders it: a column after a column.
type Block = [16]byte

// SBox is the substitution of AES.
var SBox, inverseSBox = substitutions()

func substitutions() (forward, inverse [256]byte) {
	// The powers of 3 are all the field's elements but zero, which gives their reciprocals.
	var powers [255]byte
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = powers[i-1] ^ byte(double(uint32(powers[i-1])))
	}
	const constant = 0x63
	forward[0] = constant
	for i, x := range powers {
		reciprocal := powers[(255-i)%255]
		y := byte(constant)
		for turn := range 5 {
			y ^= bits.RotateLeft8(reciprocal, turn)
		}
		forward[x] = y
		inverse[y] = x
	}
	return forward, inverse
}

// double multiplies each of four bytes by 2 in the field of AES.
func double(x uint32) uint32 { return x&0x7f7f7f7f<<1 ^ x>>7&0x01010101*0x1b }

// SubShift does SubBytes and ShiftRows. The blocks must differ.
func SubShift(to, from *Block) {
	for i := 0; i < 16; i += 4 {
		column := uint32(SBox[from[i]]) | uint32(SBox[from[(i+5)%16]])<<8 |
			uint32(SBox[from[(i+10)%16]])<<16 | uint32(SBox[from[(i+15)%16]])<<24
		binary.LittleEndian.PutUint32(to[i:], column)
	}
}

// InverseSubShift undoes SubShift.
func InverseSubShift(to, from *Block) {
	for i, x := range from {
		to[i*5%16] = inverseSBox[x]
	}
}

// MixColumns is that step of AES.
func MixColumns(b *Block) {
	for i := 0; i < 16; i += 4 {
		x := binary.LittleEndian.Uint32(b[i:])
		next := bits.RotateLeft32(x, -8)
		binary.LittleEndian.PutUint32(b[i:], double(x^next)^next^bits.RotateLeft32(x^next, 16))
	}
}

// InverseMixColumns undoes MixColumns, whose fourth power is the identity.
func InverseMixColumns(b *Block) {
	for range 3 {
		MixColumns(b)
	}
}
