package isa

import (
	"debug/elf"
	"errors"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/amd64"
)

const (
	extendedSet   elf.NType = unix.NT_X86_XSTATE
	extendedLimit           = 16 << 10 // with the matrix registers it is 11 KiB
	noSystemCall            = ^uint64(0)
)

// kernelState is the registers as the kernel gave them, with those that are not interpreted.
type kernelState struct {
	general   unix.PtraceRegs
	vectors   []byte // an XSAVE area
	vectorSet elf.NType
}

func (k *kernelState) numbered() [16]*uint64 {
	r := &k.general
	return [...]*uint64{&r.Rax, &r.Rcx, &r.Rdx, &r.Rbx, &r.Rsp, &r.Rbp, &r.Rsi, &r.Rdi, &r.R8, &r.R9, &r.R10, &r.R11, &r.R12, &r.R13, &r.R14, &r.R15}
}

// Load reads the registers of a thread that the calling OS thread has stopped
// with ptrace. One that was interrupted in a system call is about to make it again.
func (c *CPU) Load(tid int) error {
	k := &c.kernel
	if _, err := transfer(unix.PTRACE_GETREGSET, tid, elf.NT_PRSTATUS, bytesOf(&k.general)); err != nil {
		return err
	}
	k.restartSystemCall()
	for i, r := range k.numbered() {
		c.core.R[i] = *r
	}
	c.core.PC = k.general.Rip
	c.core.R[amd64.FSBase] = k.general.Fs_base
	c.core.SetFlags(k.general.Eflags)
	if err := k.loadVectors(tid); err != nil {
		return err
	}
	restoreVectors(&c.core, k.vectors)
	return nil
}

// restartSystemCall does now what the kernel would do on resuming the thread.
func (k *kernelState) restartSystemCall() {
	const restartSys, restartNoIntr, restartNoHand, restartBlock = -512, -513, -514, -516
	if k.general.Orig_rax == noSystemCall {
		return
	}
	switch int64(k.general.Rax) {
	case restartSys, restartNoIntr, restartNoHand, restartBlock:
		k.general.Rax = k.general.Orig_rax
		k.general.Rip -= systemCallLength
	}
	k.general.Orig_rax = noSystemCall
}

func (k *kernelState) loadVectors(tid int) error {
	if k.vectors != nil {
		_, err := transfer(unix.PTRACE_GETREGSET, tid, k.vectorSet, k.vectors)
		return err
	}
	area := make([]byte, extendedLimit)
	k.vectorSet = extendedSet
	size, err := transfer(unix.PTRACE_GETREGSET, tid, k.vectorSet, area)
	if errors.Is(err, unix.ENODEV) { // a processor without XSAVE
		k.vectorSet = elf.NT_FPREGSET
		size, err = transfer(unix.PTRACE_GETREGSET, tid, k.vectorSet, area)
	}
	if err == nil {
		k.vectors = append(k.vectors, area[:size]...)
	}
	return err
}

// Store writes the registers back to the thread that they were loaded from.
func (c *CPU) Store(tid int) error {
	k := &c.kernel
	for i, r := range k.numbered() {
		*r = c.core.R[i]
	}
	k.general.Rip = c.core.PC
	k.general.Eflags = k.general.Eflags&^amd64.AllFlags | c.core.Flags()
	if _, err := transfer(unix.PTRACE_SETREGSET, tid, elf.NT_PRSTATUS, bytesOf(&k.general)); err != nil {
		return err
	}
	saveVectors(&c.core, k.vectors)
	_, err := transfer(unix.PTRACE_SETREGSET, tid, k.vectorSet, k.vectors)
	return err
}
