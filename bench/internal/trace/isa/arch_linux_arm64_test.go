package isa

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

const (
	generalRegisters = 31
	realRegisters    = 32
)

// featureSets make Go choose the assembly that it has for new and for old processors.
var featureSets = []string{"", "cpu.all=off"}

func flipCarry(c *CPU) { c.core.NZCV ^= 2 }

func unrepeatable(in Inst) bool { return in.String() == "mrs counter" }

func unreported(*CPU, uint64) bool { return false }

func compareRegisters(_ Inst, before, got, want *CPU) string {
	if got.core.NZCV != want.core.NZCV {
		return fmt.Sprintf("the flags went from %04b to %04b, and should be %04b", before.core.NZCV, got.core.NZCV, want.core.NZCV)
	}
	return compareState(got, want)
}

// scramble sets all but the general registers.
func scramble(s *sandbox) {
	s.cpu.core.NZCV = uint8(s.random.IntN(16))
	for i := range s.cpu.core.V {
		s.fill(s.cpu.core.V[i][:])
	}
}

var randomInstruction = randomARM64

// safe reports whether an instruction can be run in the sandbox.
func safe(in Inst, _ []byte) bool {
	return in.Stepping() != Never && !unrepeatable(in) && !slices.Contains([]string{"msr", "mrs", "msr dit", "hint"}, in.String())
}

// classify tells the members of a group apart by the bits that most often choose among them.
func classify(in Inst, text []byte) (name, shape string) {
	name = in.String()
	if strings.HasPrefix(name, "0x") {
		return "unlisted", ""
	}
	word := binary.LittleEndian.Uint32(text)
	if onVectors := word>>25&7 == 7; onVectors && !slices.Contains([]string{"fmadd", "fcsel", "fccmp", "xar", "eor3 or bcax", "ext", "ins element"}, name) {
		return name, fmt.Sprint(word & 0x2000f800)
	}
	return name, fmt.Sprint(word & 0x64400000)
}

// excused is a jump to an address with a tag, which the processor drops.
func excused(t trial) bool { return t.String() == "br" && strings.HasPrefix(t.difference, "PC is") }
