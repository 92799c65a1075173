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
func (c *CPU) Save([]byte) {}

// An Inst is a decoded instruction.
type Inst struct{ PC uint64 }

// End returns the address after it.
func (in *Inst) End() uint64 { return in.PC }

// Stepping says how the hardware can run it.
func (in *Inst) Stepping() bus.Stepping { return bus.Once }
func (in *Inst) String() string         { return "unknown" }

// A Machine knows no instruction yet.
type Machine struct {
	bus.Bus
	Last *Inst
}

// NewMachine returns a machine.
func NewMachine(m bus.Memory) *Machine { return &Machine{Bus: bus.Bus{Memory: m}, Last: new(Inst)} }

// Run knows no instruction yet.
func (m *Machine) Run(*CPU, int) (int, bus.Outcome) { return 0, bus.Unknown }

// Preview knows no instruction yet.
func (m *Machine) Preview(*CPU) bus.Outcome { return bus.Unknown }

// ReturnAddress is not known yet.
func (m *Machine) ReturnAddress(*CPU) (uint64, bool) { return 0, false }

// SetReturnAddress is not known yet.
func (m *Machine) SetReturnAddress(*CPU, uint64) bool { return false }
