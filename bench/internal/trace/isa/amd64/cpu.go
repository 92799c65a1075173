// Package amd64 decodes and interprets x86-64 instructions.
package amd64

import "github.com/scrbench/scrbench/bench/internal/trace/isa/bus"

// The general registers.
const (
	RAX = iota
	RCX
	RDX
	RBX
	RSP
	RBP
	RSI
	RDI
	R8
	R9
	R10
	R11
	R12
	R13
	R14
	R15
)

// AllFlags are the flags that are interpreted.
const AllFlags = 0

// A CPU is a thread's registers.
type CPU struct {
	R          [16]uint64
	PC, FSBase uint64
}

// SetFlags sets the flags.
func (c *CPU) SetFlags(uint64) {}

// Flags returns the flags.
func (c *CPU) Flags() uint64 { return 0 }

// Restore reads an XSAVE area.
func (c *CPU) Restore([]byte) {}

// Save updates an XSAVE area.
func (c *CPU) Save([]byte) bool { return false }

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
