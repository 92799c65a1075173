package arm64

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"sync"

	"golang.org/x/arch/arm64/arm64asm"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// A form is a group of instructions. Its pattern has the 32 bits, the highest
// first: a digit must match, and the bits that share a letter make a field.
type form struct {
	pattern, name string
	mask, value   uint32
	build         builder
}

// A builder returns the action of one instruction of a group, and fills in the
// rest of it. It returns nil, and sets no special, for one that it does not know.
type builder func(f fields, in *Inst) action

func op(pattern, name string, build builder) form {
	f := form{pattern: strings.ReplaceAll(pattern, " ", ""), name: name, build: build}
	if len(f.pattern) != 32 {
		panic("arm64: the pattern of " + name + " does not have 32 bits")
	}
	for _, letter := range f.pattern {
		f.mask, f.value = f.mask<<1, f.value<<1
		if letter == '0' || letter == '1' {
			f.mask |= 1
			f.value |= uint32(letter - '0')
		}
	}
	return f
}

// forms are tried in order.
var forms = sync.OnceValue(func() []form {
	return slices.Concat(integerForms(), flowForms(), transferForms(), atomicForms(), floatForms(), vectorForms(), shuffleForms(), cryptoForms())
})

func decode(text []byte, pc uint64) *Inst {
	word := binary.LittleEndian.Uint32(text)
	for _, f := range forms() {
		if word&f.mask != f.value {
			continue
		}
		in := &Inst{PC: pc, name: f.name, stride: zero, index: extended{r: zero}}
		in.run = f.build(fields{pattern: f.pattern, word: word}, in)
		if in.run != nil || in.special != nil {
			return in
		}
	}
	in := &Inst{PC: pc, special: refuse, outcome: bus.Unknown, name: fmt.Sprintf("%#08x", word)}
	if named, err := arm64asm.Decode(text); err == nil {
		in.name += " " + named.Op.String()
	}
	// The architecture keeps all that touches memory or branches out of these three classes.
	withConstant, withRegisters, onVectors := word>>26&7 == 0b100, word>>25&7 == 0b101, word>>25&7 == 0b111
	if withConstant || withRegisters || onVectors {
		in.outcome = bus.Hardware
	}
	return in
}

// fields are an instruction's bits, by their letters in a pattern.
type fields struct {
	pattern string
	word    uint32
}

func (f fields) get(letter byte) uint64 {
	var x uint64
	for i := range 32 {
		if f.pattern[i] == letter {
			x = x<<1 | uint64(f.word>>(31-i)&1)
		}
	}
	return x
}

func (f fields) int(letter byte) int { return int(f.get(letter)) }

func (f fields) is(letter byte) bool { return f.get(letter) != 0 }

// signed reads a field in two's complement.
func (f fields) signed(letter byte) uint64 {
	unused := 64 - strings.Count(f.pattern, string(letter))
	return uint64(int64(f.get(letter)<<unused) >> unused)
}

// width reads field w.
func (f fields) width() width { return 32 << f.get('w') }

// orSP reads a register for which 31 is the stack pointer.
func (f fields) orSP(letter byte) reg { return reg(f.get(letter)) }

// source reads a register for which 31 is zero.
func (f fields) source(letter byte) reg {
	if f.orSP(letter) == SP {
		return zero
	}
	return f.orSP(letter)
}

// target reads a register for which 31 is nowhere.
func (f fields) target(letter byte) reg {
	if f.orSP(letter) == SP {
		return discard
	}
	return f.orSP(letter)
}
