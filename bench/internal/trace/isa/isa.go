// Package isa is all that the tracer knows of the instruction set it runs on.
// It decodes instructions, says what memory they touch, and interprets them on
// a copy of a thread's registers, which is thousands of times quicker than
// having the kernel step them. It never guesses: what it does not know it
// reports as [Unknown].
package isa

import (
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

type (
	// Memory is the traced process's memory.
	Memory = bus.Memory
	// Page is an aligned block of it.
	Page = bus.Page
	// Access is a range of it that an instruction uses.
	Access = bus.Access
	// Mode says how.
	Mode = bus.Mode
	// Outcome is what became of an instruction.
	Outcome = bus.Outcome
	// Stepping says how the hardware can run one.
	Stepping = bus.Stepping
)

// These are described in package bus.
const (
	PageSize = bus.PageSize

	Read   = bus.Read
	Write  = bus.Write
	Atomic = bus.Atomic

	Plain      = bus.Plain
	Call       = bus.Call
	Return     = bus.Return
	SystemCall = bus.SystemCall
	Trap       = bus.Trap
	Hardware   = bus.Hardware
	Fault      = bus.Fault
	Unknown    = bus.Unknown

	Once      = bus.Once
	UntilNext = bus.UntilNext
	Never     = bus.Never
)

// A Machine interprets the threads of one process. It decodes each instruction
// once, so it does not notice code that changes.
type Machine struct{ core *machine }

// NewMachine returns a machine that reads code and data from memory, and is not recording.
func NewMachine(memory Memory) *Machine { return &Machine{core: newMachine(memory)} }

// Run interprets at most limit instructions, and returns how many. It stops
// after a call or a return, and before any instruction that it cannot carry
// out, whose accesses it records if it knows them.
func (m *Machine) Run(c *CPU, limit int) (int, Outcome) { return m.core.Run(&c.core, limit) }

// Preview records the accesses of the next instruction and changes nothing, so
// that the hardware can run it. Its outcome is never Hardware.
func (m *Machine) Preview(c *CPU) Outcome { return m.core.Preview(&c.core) }

// Last returns the instruction that gave Run or Preview its outcome.
func (m *Machine) Last() Inst { return Inst{m.core.Last} }

// Record turns the recording of accesses on or off. Thread-local storage is
// left out, and so is what a push, a pop, a call or a return does to the stack.
// A block copy or fill is one access, of any size.
func (m *Machine) Record(on bool) { m.core.Recording = on }

// Ignore leaves out the accesses that start in [low, high), in place of the last such range.
func (m *Machine) Ignore(low, high uint64) { m.core.Ignore(low, high) }

// Drain returns the accesses since the last Drain. They are valid until the next Run or Preview.
func (m *Machine) Drain() []Access { return m.core.Drain() }

// Flush forgets the pages that Memory has handed out.
func (m *Machine) Flush() { m.core.Flush() }

// NilCheck reports whether the instruction at pc only tests that a pointer is
// not nil. It takes the cache line, but makes no use of the byte that it reads.
func (m *Machine) NilCheck(pc uint64) bool { return m.core.NilCheck(pc) }

// ReturnAddress returns where a function that has just been entered will return
// to. It reports false if the stack cannot be read.
func (m *Machine) ReturnAddress(c *CPU) (uint64, bool) { return m.core.ReturnAddress(&c.core) }

// ForceReturn returns from a function that has just been entered, with the
// given results. It reports false if the stack cannot be read.
func (m *Machine) ForceReturn(c *CPU, results ...uint64) bool {
	to, ok := m.ReturnAddress(c)
	if !ok {
		return false
	}
	c.core.R[spRegister] = c.CallerSP()
	c.core.PC = to
	for i, result := range results {
		c.SetArgument(i, result)
	}
	return true
}

// ForceCall enters a Go function as if the thread had called it from just
// before returnTo. The thread must be at the entry or return of a Go function,
// and loses its registers, so c is usually a copy. It reports false if the
// stack cannot be written.
func (m *Machine) ForceCall(c *CPU, entry, returnTo uint64, arguments ...uint64) bool {
	// The callee may spill its arguments above SP, and on arm64 a word below SP is live.
	room := uint64(len(arguments)+4) * 8
	c.core.R[spRegister] = (c.SP() - room) &^ 15
	c.core.PC = entry
	for i, argument := range arguments {
		c.SetArgument(i, argument)
	}
	return m.core.SetReturnAddress(&c.core, returnTo)
}

// An Inst is a decoded instruction.
type Inst struct{ decoded *decoded }

// PC returns the instruction's address.
func (in Inst) PC() uint64 { return in.decoded.PC }

// End returns the address of the instruction after it, to which a call returns.
// For an unknown instruction it may be wrong.
func (in Inst) End() uint64 { return in.decoded.End() }

// Stepping says how the hardware can run it.
func (in Inst) Stepping() Stepping { return in.decoded.Stepping() }

// String names it for a message.
func (in Inst) String() string { return in.decoded.String() }
