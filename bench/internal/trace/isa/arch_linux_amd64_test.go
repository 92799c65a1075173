package isa

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sys/cpu"
	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/amd64"
)

const (
	generalRegisters = 16
	realRegisters    = 32
)

// featureSets make Go choose the assembly that it has for new and for old processors.
var featureSets = []string{"", "cpu.all=off"}

func flipCarry(c *CPU) { c.core.SetFlags(c.core.Flags() ^ amd64.CF) }

// unrepeatable instructions read a clock, or the flag that stepping sets.
func unrepeatable(in Inst) bool {
	return slices.Contains([]string{"rdtsc", "rdtscp", "pushf", "popf"}, in.String())
}

// unreported is the memory whose use is left out of the accesses.
func unreported(c *CPU, address uint64) bool {
	return c.SP()-1-address < 8 || c.core.R[amd64.FSBase]-1-address < 256
}

// undefinedFlags returns those that the manuals leave open.
func undefinedFlags(name string) uint64 {
	const cf, pf, af, zf, sf, of = amd64.CF, amd64.PF, amd64.AF, amd64.ZF, amd64.SF, amd64.OF
	switch name {
	case "and", "or", "xor", "test", "shl 1", "shr 1", "sar 1":
		return af
	case "shl", "shr", "sar", "shld", "shrd":
		return af | of
	case "rol", "ror", "rcl", "rcr":
		return of
	case "mul", "imul":
		return sf | zf | af | pf
	case "div", "idiv":
		return cf | pf | af | zf | sf | of
	case "bsf", "bsr":
		return cf | pf | af | sf | of
	case "bt", "bts", "btr", "btc", "tzcnt", "lzcnt":
		return pf | af | sf | of
	case "andn", "blsr", "blsi", "blsmsk", "bzhi":
		return af | pf
	case "bextr":
		return af | pf | sf
	}
	return 0
}

func compareRegisters(in Inst, before, got, want *CPU) string {
	defined := amd64.AllFlags &^ undefinedFlags(in.String())
	if in.String() == "shl" || in.String() == "shr" {
		// Nor is the carry defined once a narrow operand has been shifted out.
		if want.core.Flags()&amd64.ZF != 0 {
			defined &^= amd64.CF
		}
	}
	if got.core.Flags()&defined != want.core.Flags()&defined {
		return fmt.Sprintf("the flags went from %#x to %#x, and should be %#x", before.core.Flags(), got.core.Flags(), want.core.Flags())
	}
	return compareState(got, want)
}

// scramble sets all but the general registers.
func scramble(s *sandbox) {
	c := &s.cpu.core
	c.SetFlags(s.random.Uint64())
	registers, width := 16, 16
	if cpu.X86.HasAVX {
		width = 32
	}
	if cpu.X86.HasAVX512BW {
		registers, width = 32, 64
		for i := range 8 {
			c.R[amd64.K0+i] = s.value()
		}
	}
	for i := range registers {
		s.fill(c.V[i][:width])
	}
}

var randomInstruction = randomAMD64

// safe reports whether an instruction can be run in the sandbox.
func safe(in Inst, text []byte) bool {
	isOpcode := func(b byte) bool {
		return !slices.Contains([]byte{0x26, 0x2e, 0x36, 0x3e, 0x64, 0x66, 0xf0, 0xf2, 0xf3}, b)
	}
	threadLocal := slices.Contains(text[:slices.IndexFunc(text, isOpcode)], 0x64)
	return !threadLocal && !unrepeatable(in) && !slices.Contains([]string{"ldmxcsr", "cpuid", "leave"}, in.String())
}

// classify tells the encodings of an instruction apart, and lumps together those that have no name.
func classify(in Inst, text []byte) (name, shape string) {
	name = in.String()
	if strings.Count(name, " ") > 1 {
		return "unlisted", ""
	}
	if slices.Contains([]byte{0x62, 0xc4, 0x66, 0xf3}, text[0]) {
		return name, fmt.Sprintf("%x", text[0])
	}
	return name, ""
}

// excused is a jump to an address that cannot exist, which faults before it is taken and not after.
func excused(t trial) bool {
	return t.signal == unix.SIGSEGV && slices.Contains([]string{"jmp", "call", "ret"}, t.String())
}
