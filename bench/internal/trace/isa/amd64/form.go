package amd64

import (
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// A form is one row of the tables.
//
// Its code is a list of words:
//
//	S V E            the encodings it has, run together: SSE, VEX, EVEX; none for a general instruction
//	np p66 pF2 pF3   the prefix that selects it
//	0F 0F38 0F3A     the opcode map
//	8B  50+r  70+cc  the opcode, plus a register or a condition
//	/4 reg mem =F8   what ModRM must hold: its middle field, a register, memory, or all of it
//	W0 W1            what the W bit must be
//	e1 e2 e4 e8 eb   the bytes in an element; eb is 1 or 2 by W, and the default is 4 or 8 by W
//	aligned          memory must be aligned in every encoding; in SSE, 16 bytes must be unless it is "unaligned"
//	float            it depends on the rounding mode
//	call return push pop   what it does to the stack
//
// An operand is a place and a size. One that is written starts with "=", with
// "+" if it is also read, and an address that is not used starts with "&".
//
//	general: G ModRM.reg, E ModRM.rm or memory, B VEX.vvvv, Z in the opcode, A RAX, C RCX
//	vector:  V ModRM.reg, W ModRM.rm or memory, H VEX.vvvv (in SSE, the destination)
//	mask:    K ModRM.reg, Q ModRM.rm or memory, N VEX.vvvv
//	other:   I a constant, J a jump's distance, 1 the number one
//	sizes:   b w d q o Y  1 to 32 bytes;  v 2, 4 or 8;  y 4 or 8;  z 2 or 4;  s an element;
//	         x the vector's width;  h f e  a half, fourth and eighth of it;  d/b a register's, then memory's
type form struct {
	code, name, operands string

	run     action
	special special
	packed  packed
	outcome bus.Outcome

	// From the code.
	prefix, digit, modRM, w          int // each may be anything
	onlyRegister, onlyMemory         bool
	element                          string
	aligned, unaligned, float        bool
	pushes, pops, hasModRM, usesVVVV bool
}

const anything = -1

// op is a general instruction.
func op(code, name, operands string, run action) form {
	return form{code: code, name: name, operands: operands, run: run}
}

// vec is a vector instruction.
func vec(code, name, operands string, f packed) form {
	return form{code: code, name: name, operands: operands, run: runPacked, packed: f}
}

// odd is an instruction that finds its own accesses, or that may raise a signal.
func odd(code, name, operands string, f special) form {
	return form{code: code, name: name, operands: operands, special: f}
}

// stepped is an instruction that is left to the hardware.
func stepped(code, name, operands string) form { return stops(code, name, operands, bus.Hardware) }

func stops(code, name, operands string, outcome bus.Outcome) form {
	return form{code: code, name: name, operands: operands, special: refuse, outcome: outcome}
}

type encoding uint8

const (
	legacy encoding = iota
	vex
	evex
)

type opcodeKey struct {
	encoding      encoding
	table, opcode uint8
}

// forms holds the candidates for each opcode. The first that fits is taken.
var forms = sync.OnceValue(func() map[opcodeKey][]*form {
	index := map[opcodeKey][]*form{}
	for _, f := range slices.Concat(generalForms(), vectorForms(), floatForms(), cryptoForms(), steppedForms()) {
		for _, key := range f.parse() {
			index[key] = append(index[key], &f)
		}
	}
	return index
})

// parse fills in what the code says, and returns the opcodes that the form has.
func (f *form) parse() []opcodeKey {
	f.prefix, f.digit, f.modRM, f.w = anything, anything, anything, anything
	encodings := []encoding{legacy}
	var table, first, count uint8
	for word := range strings.FieldsSeq(f.code) {
		switch {
		case f.parseOption(word):
		case strings.Trim(word, "SVE") == "" && count == 0 && word != "EE":
			encodings = nil
			for _, letter := range word {
				encodings = append(encodings, encoding(strings.IndexRune("SVE", letter)))
			}
		case slices.Contains(tableNames, word):
			table = uint8(slices.Index(tableNames, word))
		default:
			opcode, plus, _ := strings.Cut(word, "+")
			first = uint8(hex(opcode))
			count = map[string]uint8{"": 1, "r": 8, "cc": 16}[plus]
		}
	}
	f.hasModRM = f.digit != anything || f.modRM != anything || strings.ContainsAny(f.operands, "GEVWKQ")
	f.usesVVVV = strings.ContainsAny(f.operands, "BHN")
	var keys []opcodeKey
	for _, e := range encodings {
		for i := range count {
			keys = append(keys, opcodeKey{encoding: e, table: table, opcode: first + i})
		}
	}
	return keys
}

// tableNames are numbered as VEX numbers them. Opcode 0F of a later table is written "0f".
var tableNames = []string{"", "0F", "0F38", "0F3A"}

func (f *form) parseOption(word string) bool {
	switch word {
	case "np":
		f.prefix = 0
	case "p66", "pF2", "pF3":
		f.prefix = hex(word[1:])
	case "W0", "W1":
		f.w = hex(word[1:])
	case "e1", "e2", "e4", "e8", "eb":
		f.element = word
	case "reg":
		f.onlyRegister = true
	case "mem":
		f.onlyMemory = true
	case "aligned":
		f.aligned = true
	case "unaligned":
		f.unaligned = true
	case "float":
		f.float = true
	case "push":
		f.pushes = true
	case "pop":
		f.pops = true
	case "call":
		f.pushes, f.outcome = true, bus.Call
	case "return":
		f.pops, f.outcome = true, bus.Return
	default:
		switch word[0] {
		case '/':
			f.digit = hex(word[1:])
		case '=':
			f.modRM = hex(word[1:])
		default:
			return false
		}
	}
	return true
}

func hex(digits string) int {
	n, err := strconv.ParseUint(digits, 16, 8)
	if err != nil {
		panic("amd64: a mistake in the instruction tables: " + err.Error())
	}
	return int(n)
}
