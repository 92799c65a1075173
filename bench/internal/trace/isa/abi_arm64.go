package isa

import (
	"encoding/binary"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/arm64"
)

type (
	core    = arm64.CPU
	machine = arm64.Machine
	decoded = arm64.Inst
)

// Breakpoint is the instruction that stops a thread with SIGTRAP.
const Breakpoint = "\x00\x00\x20\xd4"

const (
	spRegister       = arm64.SP
	fpRegister       = 29
	gRegister        = 28
	closureRegister  = 26
	systemCallNumber = 8

	systemCallLength = 4
	pushedByCall     = 0
	trapAdvance      = 0
)

var (
	argumentRegisters   = [...]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15}
	systemCallRegisters = [...]int{0, 1, 2, 3, 4, 5}
)

// cacheType returns CTR_EL0.
func cacheType() uint64

// LineSize returns the bytes in a cache line, as the processor gives it: the
// most that a write to one byte may cause to be written back.
func LineSize() int {
	writeBack, smallest := cacheType()>>24&15, cacheType()>>16&15
	return 4 << max(writeBack, smallest)
}

// zeroBlockID returns DCZID_EL0, whose low bits are the logarithm of the words that DC ZVA clears.
func zeroBlockID() uint64

func newMachine(memory Memory) *machine { return arm64.NewMachine(memory, 4<<(zeroBlockID()&15)) }

// RandomFunction returns the code of a Go func() uint64 that steps a linear
// congruential generator, whose state is the word at the given address. A call
// on a system stack leaves the state alone: the scheduler draws a number for each
// thread that it starts, at moments that differ from run to run.
func RandomFunction(state uint64) []byte {
	var code []byte
	for _, instruction := range []uint32{
		0x58000181, // ldr x1, state
		0x580001a2, // ldr x2, multiplier
		0xf9400020, // ldr x0, [x1]
		0x9b027c00, // mul x0, x0, x2
		0x91000400, // add x0, x0, #1
		0xf9401b83, // ldr x3, [x28, #48]: g.m
		0xf9400063, // ldr x3, [x3]: m.g0
		0xeb1c007f, // cmp x3, x28
		0x54000040, // b.eq past the store
		0xf9000020, // str x0, [x1]
		0xdac00c00, // rev x0, x0
		0xd65f03c0, // ret
	} {
		code = binary.LittleEndian.AppendUint32(code, instruction)
	}
	code = binary.LittleEndian.AppendUint64(code, state)
	return binary.LittleEndian.AppendUint64(code, randomMultiplier)
}
