package isa

import (
	"encoding/binary"
	"flag"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"testing"
)

var (
	seed   = flag.Uint64("isa.seed", 1, "seed of the random tests")
	effort = flag.Float64("isa.effort", 1, "how much the random tests compare, as a multiple of the usual")
)

func newRandom() *rand.Rand { return rand.New(rand.NewPCG(*seed, 0)) }

// randomAMD64 returns bytes that are shaped like an instruction.
func randomAMD64(r *rand.Rand) []byte {
	random := func() byte { return byte(r.Uint32()) }
	sometimes := func(bits byte) byte { return bits * byte(r.IntN(2)) }
	table := byte(1 + r.IntN(3))
	unusedSource := sometimes(0x78)
	var text []byte
	switch r.IntN(6) {
	case 0:
		text = []byte{0xc4, random()&0xe0 | table, random() | unusedSource}
	case 1:
		text = []byte{0xc5, random() | unusedSource}
	case 2, 3:
		text = []byte{0x62, random()&0xf0 | table, random() | unusedSource | 4, random()&^sometimes(0x97)&^sometimes(0x10) | unusedSource&8}
	default:
		text = []byte([]string{"", "", "", "\x66", "\x66", "\xf2", "\xf3", "\xf0"}[r.IntN(8)])
		if r.IntN(2) == 0 {
			text = append(text, 0x40|random()&15)
		}
		text = append(text, []string{"", "\x0f", "\x0f", "\x0f\x38", "\x0f\x3a"}[r.IntN(5)]...)
	}
	text = append(text, random(), random()|sometimes(0xc0))
	for range 9 {
		text = append(text, []byte{random(), random(), random() & 7, 0, 0xff}[r.IntN(5)])
	}
	return text
}

// randomARM64 favours the values that fields have when they are not in use.
func randomARM64(r *rand.Rand) []byte {
	word := r.Uint32()
	for _, field := range []uint32{31 << 16, 31 << 10, 3 << 22} {
		word = [...]uint32{word, word, word, word | field, word &^ field}[r.IntN(5)]
	}
	const zeroBlock, cryptoOfOne = 0xd50b7420, 0x4e280800
	switch r.IntN(1000) {
	case 0:
		word = zeroBlock | word&31
	case 1, 2, 3:
		word = cryptoOfOne | word&0x100073ff
	}
	return binary.LittleEndian.AppendUint32(nil, word)
}

// madeUp is memory in which every page is the same one.
type madeUp struct{ page Page }

func (m *madeUp) Page(uint64, bool) *Page { return &m.page }

// skipUnderRace skips a test that looks at this binary, since the race detector is not Go code and needs its threads.
func skipUnderRace(t testing.TB) {
	info, _ := debug.ReadBuildInfo()
	if slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector is built in")
	}
}
