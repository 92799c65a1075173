package isa

// A CPU is one thread's registers. Its zero value is ready for Load, and it may be copied.
type CPU struct {
	core   core
	kernel kernelState
}

// PC returns the address of the next instruction.
func (c *CPU) PC() uint64 { return c.core.PC }

// SetPC makes the thread go on at pc.
func (c *CPU) SetPC(pc uint64) { c.core.PC = pc }

// SP returns the stack pointer.
func (c *CPU) SP() uint64 { return c.core.R[spRegister] }

// FP returns the frame pointer. It points at the caller's frame pointer, and
// the word after that is the return address.
func (c *CPU) FP() uint64 { return c.core.R[fpRegister] }

// G returns the address of the running goroutine's descriptor. It is right at
// the entry of a function compiled from Go, and may be wrong within assembly.
func (c *CPU) G() uint64 { return c.core.R[gRegister] }

// Closure returns the function value that is being entered.
func (c *CPU) Closure() uint64 { return c.core.R[closureRegister] }

// Argument returns the i'th of the nine or more integer registers in which Go
// passes arguments to a function, and results back.
func (c *CPU) Argument(i int) uint64 { return c.core.R[argumentRegisters[i]] }

// SetArgument sets an argument, or a result.
func (c *CPU) SetArgument(i int, value uint64) { c.core.R[argumentRegisters[i]] = value }

// StackArguments returns, at the entry of a function, the address of the
// arguments and results that are passed on the stack, as assembly's are.
func (c *CPU) StackArguments() uint64 { return c.SP() + 8 }

// CallerSP returns, at the entry of a function, what SP will be once it has returned.
func (c *CPU) CallerSP() uint64 { return c.SP() + pushedByCall }

// SystemCall returns the number and arguments of the system call at PC.
func (c *CPU) SystemCall() (number uint64, arguments [6]uint64) {
	for i, r := range systemCallRegisters {
		arguments[i] = c.core.R[r]
	}
	return c.core.R[systemCallNumber], arguments
}

// SystemCallResult returns the result of the system call that has just ended: an error is -errno.
func (c *CPU) SystemCallResult() int64 { return int64(c.core.R[0]) }

// SkipSystemCall goes past the system call at PC as if it had returned result.
func (c *CPU) SkipSystemCall(result int64) {
	c.core.R[0] = uint64(result)
	c.core.PC += systemCallLength
}

// TrapAddress returns the address of the breakpoint at which the hardware has
// just stopped. To go on, set PC to it after putting the instruction back, or
// to len(Breakpoint) past it if it is part of the program.
func (c *CPU) TrapAddress() uint64 { return c.core.PC - trapAdvance }

// randomMultiplier is that of Knuth's MMIX generator.
const randomMultiplier = 6364136223846793005
