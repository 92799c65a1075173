// Package arm64 decodes and interprets A64 instructions.
package arm64

import "github.com/scrbench/scrbench/bench/internal/trace/isa/bus"

// Registers with a role.
const (
	LR = 30
	SP = 31
)

// A CPU is a thread's registers.
type CPU struct {
	R    [32]uint64
	PC   uint64
	NZCV uint8
	V    [32][16]byte
	FPCR uint32
}

// An Inst is a decoded instruction.
type Inst struct{}

// Decode decodes the instruction at the start of text.
func Decode([]byte, uint64) Inst { return Inst{} }

// Len returns its length.
func (in *Inst) Len() uint64 { return 0 }

// Stepping says how the hardware can run it.
func (in *Inst) Stepping() bus.Stepping { return bus.Once }

func (in *Inst) String() string { return "unknown" }

// Step knows no instruction yet.
func (c *CPU) Step(*Inst, bus.Memory) bus.Outcome { return bus.Unknown }

// Preview knows no instruction yet.
func (c *CPU) Preview(*Inst, bus.Memory) bus.Outcome { return bus.Unknown }

// Accesses returns those of the last instruction.
func (c *CPU) Accesses() []bus.Access { return nil }
