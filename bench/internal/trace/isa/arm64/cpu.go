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
