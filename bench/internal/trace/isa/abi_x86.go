//go:build !arm64

// Architectures that cannot be traced get these definitions too, so that the tracer builds everywhere.

package isa

import (
	"encoding/binary"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/amd64"
)

type (
	core    = amd64.CPU
	machine = amd64.Machine
	decoded = amd64.Inst
)

// Breakpoint is the instruction that stops a thread with SIGTRAP.
const Breakpoint = "\xcc"

const (
	spRegister       = amd64.RSP
	fpRegister       = amd64.RBP
	gRegister        = amd64.R14
	closureRegister  = amd64.RDX
	systemCallNumber = amd64.RAX

	systemCallLength = 2
	pushedByCall     = 8
	trapAdvance      = 1
)

var (
	argumentRegisters   = [...]int{amd64.RAX, amd64.RBX, amd64.RCX, amd64.RDI, amd64.RSI, amd64.R8, amd64.R9, amd64.R10, amd64.R11}
	systemCallRegisters = [...]int{amd64.RDI, amd64.RSI, amd64.RDX, amd64.R10, amd64.R8, amd64.R9}
)

// LineSize returns the bytes in a cache line, which is the same on every x86-64 processor.
func LineSize() int { return 64 }

func newMachine(memory Memory) *machine { return amd64.NewMachine(memory) }

// RandomFunction returns the code of a Go func() uint64 that steps a linear
// congruential generator, whose state is the word at the given address. A call
// on a system stack leaves the state alone: the scheduler draws a number for each
// thread that it starts, at moments that differ from run to run.
func RandomFunction(state uint64) []byte {
	return slices.Concat(
		binary.LittleEndian.AppendUint64([]byte{0x48, 0xb9}, state),            // mov rcx, state
		binary.LittleEndian.AppendUint64([]byte{0x48, 0xb8}, randomMultiplier), // mov rax, multiplier
		[]byte{0x48, 0x0f, 0xaf, 0x01},                                         // imul rax, [rcx]
		[]byte{0x48, 0xff, 0xc0},                                               // inc rax
		[]byte{0x49, 0x8b, 0x56, 0x30},                                         // mov rdx, [r14+48]: g.m
		[]byte{0x4c, 0x3b, 0x32},                                               // cmp r14, [rdx]: m.g0
		[]byte{0x74, 0x03},                                                     // je past the store
		[]byte{0x48, 0x89, 0x01},                                               // mov [rcx], rax
		[]byte{0x48, 0x0f, 0xc8},                                               // bswap rax
		[]byte{0xc3},                                                           // ret
	)
}
