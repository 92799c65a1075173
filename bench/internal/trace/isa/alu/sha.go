package alu

import (
	"encoding/binary"
	"math/bits"
)

// The functions of FIPS 180-4.

// Choose takes y's bit where x has a one, and z's elsewhere.
func Choose(x, y, z uint32) uint32 { return x&y | ^x&z }

// Parity is the sum of three bits.
func Parity(x, y, z uint32) uint32 { return x ^ y ^ z }

// Majority takes the commoner of three bits.
func Majority(x, y, z uint32) uint32 { return x&y | x&z | y&z }

// SHA1Round does one round on the words a to e. The input is the message word plus the constant.
func SHA1Round(s *[5]uint32, mix func(x, y, z uint32) uint32, input uint32) {
	a := bits.RotateLeft32(s[0], 5) + mix(s[1], s[2], s[3]) + s[4] + input
	*s = [5]uint32{a, s[0], bits.RotateLeft32(s[1], 30), s[2], s[3]}
}

// SHA256Round does one round on the words a to h. The input is the message word plus the constant.
func SHA256Round(s *[8]uint32, input uint32) {
	a, e := s[0], s[4]
	first := s[7] + (right(e, 6) ^ right(e, 11) ^ right(e, 25)) + Choose(e, s[5], s[6]) + input
	second := (right(a, 2) ^ right(a, 13) ^ right(a, 22)) + Majority(a, s[1], s[2])
	*s = [8]uint32{first + second, a, s[1], s[2], s[3] + first, e, s[5], s[6]}
}

// Words are the four 32-bit parts of a block, the lowest first.
type Words [4]uint32

// WordsOf splits a block.
func WordsOf(b *Block) Words {
	var w Words
	for i := range w {
		w[i] = binary.LittleEndian.Uint32(b[4*i:])
	}
	return w
}

// Put joins the words into a block.
func (w Words) Put(b *Block) {
	for i, x := range w {
		binary.LittleEndian.PutUint32(b[4*i:], x)
	}
}

// SHA256Schedule0 adds to each of four message words σ0 of the word after it.
func SHA256Schedule0(w, next Words) Words {
	for i, x := range (Words{w[1], w[2], w[3], next[0]}) {
		w[i] += right(x, 7) ^ right(x, 18) ^ x>>3
	}
	return w
}

// SHA256Schedule1 adds to each of four message words σ1 of the word two before it.
func SHA256Schedule1(w, previous Words) Words {
	x, y := previous[2], previous[3]
	for i := range w {
		w[i] += right(x, 17) ^ right(x, 19) ^ x>>10
		x, y = y, w[i]
	}
	return w
}

func right(x uint32, n int) uint32 { return bits.RotateLeft32(x, -n) }
