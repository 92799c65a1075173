package arm64

import (
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

func cryptoForms() []form {
	return []form{
		op("01001110 00 10100 0010 o 10 nnnnn ddddd", "aese", aesRound),
		op("01001110 00 10100 0011 o 10 nnnnn ddddd", "aesmc", aesMix),
		op("0 q 001110 11 1 mmmmm 111000 nnnnn ddddd", "pmull", pmull),
		op("01011110 000 mmmmm 0 000 00 nnnnn ddddd", "sha1c", onWords(sha1Rounds(alu.Choose))),
		op("01011110 000 mmmmm 0 001 00 nnnnn ddddd", "sha1p", onWords(sha1Rounds(alu.Parity))),
		op("01011110 000 mmmmm 0 010 00 nnnnn ddddd", "sha1m", onWords(sha1Rounds(alu.Majority))),
		op("01011110 000 mmmmm 0 011 00 nnnnn ddddd", "sha1su0", onWords(sha1su0)),
		op("01011110 000 mmmmm 0 100 00 nnnnn ddddd", "sha256h", onWords(sha256h)),
		op("01011110 000 mmmmm 0 101 00 nnnnn ddddd", "sha256h2", onWords(sha256h2)),
		op("01011110 000 mmmmm 0 110 00 nnnnn ddddd", "sha256su1", onWords(sha256su1)),
		op("01011110 001 01000 0 000 10 nnnnn ddddd", "sha1h", onWords(sha1h)),
		op("01011110 001 01000 0 001 10 nnnnn ddddd", "sha1su1", onWords(sha1su1)),
		op("01011110 001 01000 0 010 10 nnnnn ddddd", "sha256su0", onWords(sha256su0)),
		op("11001110 011 mmmmm 1000 00 nnnnn ddddd", "sha512h", onPairs(sha512h)),
		op("11001110 011 mmmmm 1000 01 nnnnn ddddd", "sha512h2", onPairs(sha512h2)),
		op("11001110 011 mmmmm 1000 10 nnnnn ddddd", "sha512su1", onPairs(sha512su1)),
		op("11001110 110 00000 1000 00 nnnnn ddddd", "sha512su0", onPairs(sha512su0)),
		op("11001110 011 mmmmm 1000 11 nnnnn ddddd", "rax1", rax1),
		op("11001110 100 mmmmm iiiiii nnnnn ddddd", "xar", xar),
		op("11001110 00o mmmmm 0 aaaaa nnnnn ddddd", "eor3 or bcax", eor3),
	}
}

func aesRound(f fields, _ *Inst) action {
	d, n := f.int('d'), f.int('n')
	substitute := [...]func(to, from *Vector){alu.SubShift, alu.InverseSubShift}[f.get('o')]
	return func(c *CPU, _ []byte) {
		for i := range 2 {
			put(&c.spare, 8, i, at(&c.V[d], 8, i)^at(&c.V[n], 8, i))
		}
		substitute(&c.V[d], &c.spare)
	}
}

func aesMix(f fields, _ *Inst) action {
	d, n := f.int('d'), f.int('n')
	mix := [...]func(*Vector){alu.MixColumns, alu.InverseMixColumns}[f.get('o')]
	return func(c *CPU, _ []byte) {
		c.V[d] = c.V[n]
		mix(&c.V[d])
	}
}

func pmull(f fields, _ *Inst) action {
	half := f.int('q')
	return onPairs(func(_, n, m pairOfWords) pairOfWords {
		high, low := alu.MulCarryless(n[half], m[half])
		return pairOfWords{low, high}
	})(f, nil)
}

func onWords(compute func(d, n, m alu.Words) alu.Words) builder {
	return func(f fields, _ *Inst) action {
		d, n, m := f.int('d'), f.int('n'), f.int('m')
		return func(c *CPU, _ []byte) {
			compute(alu.WordsOf(&c.V[d]), alu.WordsOf(&c.V[n]), alu.WordsOf(&c.V[m])).Put(&c.V[d])
		}
	}
}

func sha1Rounds(mix func(x, y, z uint32) uint32) func(d, n, m alu.Words) alu.Words {
	return func(abcd, e, inputs alu.Words) alu.Words {
		s := [5]uint32{abcd[0], abcd[1], abcd[2], abcd[3], e[0]}
		for _, input := range inputs {
			alu.SHA1Round(&s, mix, input)
		}
		return alu.Words(s[:4])
	}
}

func sha1h(_, n, _ alu.Words) alu.Words { return alu.Words{bits.RotateLeft32(n[0], 30)} }

func sha1su0(d, n, m alu.Words) alu.Words {
	return alu.Words{d[0] ^ d[2] ^ m[0], d[1] ^ d[3] ^ m[1], d[2] ^ n[0] ^ m[2], d[3] ^ n[1] ^ m[3]}
}

func sha1su1(d, n, _ alu.Words) alu.Words {
	for i := range 3 {
		d[i] = bits.RotateLeft32(d[i]^n[i+1], 1)
	}
	d[3] = bits.RotateLeft32(d[3]^d[0], 1)
	return d
}

func sha256Rounds(abcd, efgh, inputs alu.Words) (s [8]uint32) {
	copy(s[:], abcd[:])
	copy(s[4:], efgh[:])
	for _, input := range inputs {
		alu.SHA256Round(&s, input)
	}
	return s
}

func sha256h(d, n, m alu.Words) alu.Words {
	s := sha256Rounds(d, n, m)
	return alu.Words(s[:4])
}

func sha256h2(d, n, m alu.Words) alu.Words {
	s := sha256Rounds(n, d, m)
	return alu.Words(s[4:])
}

func sha256su0(d, n, _ alu.Words) alu.Words { return alu.SHA256Schedule0(d, n) }

func sha256su1(d, n, m alu.Words) alu.Words {
	return alu.SHA256Schedule1(alu.Words{d[0] + n[1], d[1] + n[2], d[2] + n[3], d[3] + m[0]}, m)
}

type pairOfWords [2]uint64

func onPairs(compute func(d, n, m pairOfWords) pairOfWords) builder {
	split := func(v *Vector) pairOfWords { return pairOfWords{at(v, 8, 0), at(v, 8, 1)} }
	return func(f fields, _ *Inst) action {
		d, n, m := f.int('d'), f.int('n'), f.int('m')
		return func(c *CPU, _ []byte) {
			for i, x := range compute(split(&c.V[d]), split(&c.V[n]), split(&c.V[m])) {
				put(&c.V[d], 8, i, x)
			}
		}
	}
}

func turn(x uint64, count int) uint64 { return bits.RotateLeft64(x, -count) }

func sha512h(d, n, m pairOfWords) pairOfWords {
	mix := func(e, f, g uint64) uint64 { return (turn(e, 14) ^ turn(e, 18) ^ turn(e, 41)) + (e&f | ^e&g) }
	d[1] += mix(m[1], n[0], n[1])
	d[0] += mix(d[1]+m[0], m[1], n[0])
	return d
}

func sha512h2(d, n, m pairOfWords) pairOfWords {
	mix := func(a, b, c uint64) uint64 { return (turn(a, 28) ^ turn(a, 34) ^ turn(a, 39)) + (a&b | a&c | b&c) }
	d[1] += mix(m[0], m[1], n[0])
	d[0] += mix(d[1], m[0], m[1])
	return d
}

func sha512su0(d, n, _ pairOfWords) pairOfWords {
	for i, x := range (pairOfWords{d[1], n[0]}) {
		d[i] += turn(x, 1) ^ turn(x, 8) ^ x>>7
	}
	return d
}

func sha512su1(d, n, m pairOfWords) pairOfWords {
	for i, x := range n {
		d[i] += (turn(x, 19) ^ turn(x, 61) ^ x>>6) + m[i]
	}
	return d
}

func rax1(f fields, _ *Inst) action {
	return each(f, 8, 16, func(n, m uint64, _ int) uint64 { return n ^ bits.RotateLeft64(m, 1) })
}

func xar(f fields, _ *Inst) action {
	count := f.int('i')
	return each(f, 8, 16, func(n, m uint64, _ int) uint64 { return turn(n^m, count) })
}

func eor3(f fields, _ *Inst) action {
	d, n, m, a := f.int('d'), f.int('n'), f.int('m'), f.int('a')
	combine := [...]elementwise{bitXor, bitClear}[f.get('o')]
	return func(c *CPU, _ []byte) {
		for i := range 2 {
			put(&c.V[d], 8, i, at(&c.V[n], 8, i)^combine(at(&c.V[m], 8, i), at(&c.V[a], 8, i), 8))
		}
	}
}
