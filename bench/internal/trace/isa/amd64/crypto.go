package amd64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

func cryptoForms() []form {
	const twoLanes = "=Vo,Vo,Wo"
	return []form{
		vec("SVE p66 0F38 DC", "aesenc", twoSources, aesRound(alu.SubShift, alu.MixColumns)),
		vec("SVE p66 0F38 DD", "aesenclast", twoSources, aesRound(alu.SubShift, nil)),
		vec("SVE p66 0F38 DE", "aesdec", twoSources, aesRound(alu.InverseSubShift, alu.InverseMixColumns)),
		vec("SVE p66 0F38 DF", "aesdeclast", twoSources, aesRound(alu.InverseSubShift, nil)),
		vec("SV p66 0F38 DB", "aesimc", "=Vo,Wo", aesimc),
		vec("SV p66 0F3A DF", "aeskeygenassist", "=Vo,Wo,Ib", aeskeygenassist),
		vec("SVE p66 0F3A 44", "pclmulqdq", twoAndImm, pclmulqdq),
		vec("SV p66 0F3A CE", "gf2p8affineqb", twoAndImm, affine),
		vec("E p66 0F3A CE W1 e1", "gf2p8affineqb", twoAndImm, affine),
		vec("S np 0F3A CC", "sha1rnds4", twoLanes+",Ib", sha1rnds4),
		vec("S np 0F38 C8", "sha1nexte", twoLanes, onWords(sha1nexte)),
		vec("S np 0F38 C9", "sha1msg1", twoLanes, onWords(sha1msg1)),
		vec("S np 0F38 CA", "sha1msg2", twoLanes, onWords(sha1msg2)),
		vec("S np 0F38 CB", "sha256rnds2", twoLanes, sha256rnds2),
		vec("S np 0F38 CC", "sha256msg1", twoLanes, onWords(alu.SHA256Schedule0)),
		vec("S np 0F38 CD", "sha256msg2", twoLanes, onWords(alu.SHA256Schedule1)),
	}
}

func aesRound(substitute func(to, from *alu.Block), mix func(*alu.Block)) packed {
	return func(_ *CPU, in *Inst, d, a, key *Vector) {
		for i := range in.width / laneBytes {
			substitute(d.lane(i), a.lane(i))
			if mix != nil {
				mix(d.lane(i))
			}
		}
		for i := range in.width / 8 {
			d.putWord(i, d.word(i)^key.word(i))
		}
	}
}

func aesimc(_ *CPU, _ *Inst, d, a, _ *Vector) {
	*d.lane(0) = *a.lane(0)
	alu.InverseMixColumns(d.lane(0))
}

func aeskeygenassist(_ *CPU, in *Inst, d, a, _ *Vector) {
	for half := 0; half < laneBytes; half += 8 {
		for i := range 4 {
			d[half+i] = alu.SBox[a[half+4+i]]
			d[half+4+i] = alu.SBox[a[half+4+(i+1)%4]]
		}
		d[half+4] ^= byte(in.immediate)
	}
}

func pclmulqdq(_ *CPU, in *Inst, d, a, b *Vector) {
	for i := 0; i < in.width/8; i += 2 {
		high, low := alu.MulCarryless(a.word(i+int(in.immediate&1)), b.word(i+int(in.immediate>>4&1)))
		d.putWord(i, low)
		d.putWord(i+1, high)
	}
}

// affine multiplies each byte by the matrix of bits in the same word of b.
func affine(_ *CPU, in *Inst, d, a, b *Vector) {
	for i, x := range a[:in.width] {
		d[i] = byte(in.immediate)
		for bit := range 8 {
			d[i] ^= byte(bits.OnesCount8(b[i&^7+7-bit]&x)&1) << bit
		}
	}
}

func onWords(f func(a, b alu.Words) alu.Words) packed {
	return func(_ *CPU, _ *Inst, d, a, b *Vector) {
		f(alu.WordsOf(a.lane(0)), alu.WordsOf(b.lane(0))).Put(d.lane(0))
	}
}

func sha1rnds4(_ *CPU, in *Inst, d, a, b *Vector) {
	mix := [...]func(x, y, z uint32) uint32{alu.Choose, alu.Parity, alu.Majority, alu.Parity}[in.immediate&3]
	constant := [...]uint32{0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xca62c1d6}[in.immediate&3]
	x, message := alu.WordsOf(a.lane(0)), alu.WordsOf(b.lane(0))
	s := [5]uint32{x[3], x[2], x[1], x[0]} // e is already in the message
	for i := range 4 {
		alu.SHA1Round(&s, mix, message[3-i]+constant)
	}
	alu.Words{s[3], s[2], s[1], s[0]}.Put(d.lane(0))
}

func sha1nexte(a, b alu.Words) alu.Words {
	b[3] += bits.RotateLeft32(a[3], 30)
	return b
}

func sha1msg1(a, b alu.Words) alu.Words {
	return alu.Words{a[0] ^ b[2], a[1] ^ b[3], a[2] ^ a[0], a[3] ^ a[1]}
}

func sha1msg2(a, b alu.Words) alu.Words {
	var w alu.Words
	for i := 3; i > 0; i-- {
		w[i] = bits.RotateLeft32(a[i]^b[i-1], 1)
	}
	w[0] = bits.RotateLeft32(a[0]^w[3], 1)
	return w
}

func sha256rnds2(c *CPU, _ *Inst, d, a, b *Vector) {
	cdgh, abef := alu.WordsOf(a.lane(0)), alu.WordsOf(b.lane(0))
	s := [8]uint32{abef[3], abef[2], cdgh[3], cdgh[2], abef[1], abef[0], cdgh[1], cdgh[0]}
	for i := range 2 {
		alu.SHA256Round(&s, uint32(c.V[0].at(4, i)))
	}
	alu.Words{s[5], s[4], s[1], s[0]}.Put(d.lane(0))
}
