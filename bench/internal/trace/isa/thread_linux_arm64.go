package isa

import (
	"debug/elf"

	"golang.org/x/sys/unix"
)

// kernelState is the registers as the kernel gave them, with those that are not interpreted.
type kernelState struct {
	general unix.PtraceRegs
	vectors struct {
		v          [32][16]byte
		fpsr, fpcr uint32
		_          [2]uint32
	}
}

// Fields of PSTATE.
const (
	conditionShift = 28
	branchType     = 3 << 10 // left by a stepped jump, it would be held against whatever runs next
)

// Load reads the registers of a thread that the calling OS thread has stopped
// with ptrace. One that was interrupted in a system call is about to make it again.
func (c *CPU) Load(tid int) error {
	k := &c.kernel
	if _, err := transfer(unix.PTRACE_GETREGSET, tid, elf.NT_PRSTATUS, bytesOf(&k.general)); err != nil {
		return err
	}
	if _, err := transfer(unix.PTRACE_GETREGSET, tid, elf.NT_FPREGSET, bytesOf(&k.vectors)); err != nil {
		return err
	}
	copy(c.core.R[:], k.general.Regs[:])
	c.core.R[spRegister] = k.general.Sp
	c.core.PC = k.general.Pc
	c.core.NZCV = uint8(k.general.Pstate >> conditionShift & 15)
	c.core.V = k.vectors.v
	c.core.FPCR = k.vectors.fpcr
	return nil
}

// Store writes the registers back to the thread that they were loaded from.
func (c *CPU) Store(tid int) error {
	k := &c.kernel
	copy(k.general.Regs[:], c.core.R[:])
	k.general.Sp = c.core.R[spRegister]
	k.general.Pc = c.core.PC
	k.general.Pstate = k.general.Pstate&^(15<<conditionShift|branchType) | uint64(c.core.NZCV)<<conditionShift
	if _, err := transfer(unix.PTRACE_SETREGSET, tid, elf.NT_PRSTATUS, bytesOf(&k.general)); err != nil {
		return err
	}
	k.vectors.v = c.core.V
	_, err := transfer(unix.PTRACE_SETREGSET, tid, elf.NT_FPREGSET, bytesOf(&k.vectors))
	return err
}
