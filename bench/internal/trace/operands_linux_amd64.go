package trace

import (
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"
	"golang.org/x/sys/unix"
)

var (
	// These name an address and do not use it.
	untouched = []x86asm.Op{x86asm.LEA, x86asm.NOP, x86asm.PREFETCHNTA, x86asm.PREFETCHT0, x86asm.PREFETCHT1, x86asm.PREFETCHT2}
	// These only read a first operand in memory.
	readFirst = []x86asm.Op{x86asm.CMP, x86asm.TEST, x86asm.BT, x86asm.PUSH, x86asm.CALL, x86asm.JMP,
		x86asm.DIV, x86asm.IDIV, x86asm.MUL, x86asm.IMUL, x86asm.LDMXCSR}
	// These write it. A compare-and-swap takes the line even when it fails.
	writeFirst = []x86asm.Op{x86asm.ADD, x86asm.ADC, x86asm.SUB, x86asm.SBB, x86asm.AND, x86asm.OR, x86asm.XOR,
		x86asm.INC, x86asm.DEC, x86asm.NEG, x86asm.NOT, x86asm.SHL, x86asm.SHR, x86asm.SAR, x86asm.ROL, x86asm.ROR,
		x86asm.RCL, x86asm.RCR, x86asm.SHLD, x86asm.SHRD, x86asm.BTS, x86asm.BTR, x86asm.BTC, x86asm.POP, x86asm.STMXCSR,
		x86asm.XADD, x86asm.XCHG, x86asm.CMPXCHG, x86asm.CMPXCHG8B, x86asm.CMPXCHG16B}
	storePrefixes = []string{"MOV", "VMOV", "KMOV", "SET", "PEXTR", "VPEXTR", "EXTRACT", "VEXTRACT"}
	bitTests      = []x86asm.Op{x86asm.BT, x86asm.BTS, x86asm.BTR, x86asm.BTC}
	// What these touch depends on vector registers, or is not in their operands.
	opaque = []string{"MASKMOV", "GATHER", "SCATTER", "XLAT", "XSAVE", "XRSTOR", "FXSAVE", "FXRSTOR", "CLFLUSH", "MONITOR", "SYSENTER"}

	stringWidths = map[x86asm.Op]uint64{
		x86asm.MOVSB: 1, x86asm.MOVSW: 2, x86asm.MOVSD: 4, x86asm.MOVSQ: 8, x86asm.STOSB: 1, x86asm.STOSW: 2, x86asm.STOSD: 4, x86asm.STOSQ: 8,
		x86asm.LODSB: 1, x86asm.LODSW: 2, x86asm.LODSD: 4, x86asm.LODSQ: 8, x86asm.CMPSB: 1, x86asm.CMPSW: 2, x86asm.CMPSD: 4, x86asm.CMPSQ: 8,
		x86asm.SCASB: 1, x86asm.SCASW: 2, x86asm.SCASD: 4, x86asm.SCASQ: 8,
	}
)

// memoryOperands returns what an instruction is about to touch, leaving out the
// pushes and pops of its own stack. It reports false if it cannot tell.
func memoryOperands(in *x86asm.Inst, regs *unix.PtraceRegs) ([]operand, bool) {
	name := in.Op.String()
	if in.Op == 0 || slices.ContainsFunc(opaque, func(s string) bool { return strings.Contains(name, s) }) {
		return nil, false
	}
	var operands []operand
	for i, arg := range in.Args {
		mem, ok := arg.(x86asm.Mem)
		if !ok || mem.Segment == x86asm.FS || slices.Contains(untouched, in.Op) { // FS is thread-local
			continue
		}
		o := operand{size: uint64(in.MemBytes)}
		if o.address, ok = address(in, mem, regs); !ok || masked(in) {
			return nil, false
		}
		switch width := stringWidths[in.Op]; {
		case width > 0:
			o.size, o.write = width, i == 0 && writesString(in.Op)
			if repeatsToCount(in) {
				const directionFlag = 1 << 10
				if o.size *= regs.Rcx; regs.Eflags&directionFlag != 0 {
					o.address -= o.size - width
				}
			}
		case o.size == 0:
			return nil, false
		case i > 0:
			o.write = in.Op == x86asm.XCHG
		case slices.Contains(writeFirst, in.Op) || slices.ContainsFunc(storePrefixes, func(s string) bool { return strings.HasPrefix(name, s) }):
			o.write = true
		case !slices.Contains(readFirst, in.Op):
			return nil, false
		}
		// A bit offset in a register is signed, and reaches past the operand.
		if reg, ok := in.Args[1].(x86asm.Reg); ok && slices.Contains(bitTests, in.Op) {
			bit, ok := register(reg, regs)
			if !ok {
				return nil, false
			}
			unused := 64 - 8*o.size
			o.address += uint64(int64(bit<<unused)>>unused>>3) &^ (o.size - 1)
		}
		operands = append(operands, o)
	}
	return operands, true
}

func writesString(op x86asm.Op) bool {
	return stringWidths[op] > 0 && (strings.HasPrefix(op.String(), "MOVS") || strings.HasPrefix(op.String(), "STOS"))
}

// repeatsToCount reports whether in is a copy or a fill of RCX elements. A
// repeated comparison may stop early, so it is stepped an element at a time.
func repeatsToCount(in *x86asm.Inst) bool {
	return writesString(in.Op) && slices.ContainsFunc(in.Prefix[:], func(p x86asm.Prefix) bool {
		return p&0xff == x86asm.PrefixREP || p&0xff == x86asm.PrefixREPN
	})
}

func masked(in *x86asm.Inst) bool {
	return slices.ContainsFunc(in.Args[1:], func(a x86asm.Arg) bool {
		reg, ok := a.(x86asm.Reg)
		return ok && x86asm.K1 <= reg && reg <= x86asm.K7
	})
}

func address(in *x86asm.Inst, mem x86asm.Mem, regs *unix.PtraceRegs) (uint64, bool) {
	base, ok1 := register(mem.Base, regs)
	index, ok2 := register(mem.Index, regs)
	// In a vector instruction the decoder drops the base of a RIP-relative operand.
	vector := slices.Contains([]x86asm.Prefix{0xc4, 0xc5, 0x62}, in.Prefix[0]&0xff)
	if vector && mem.Base == 0 && mem.Index == 0 {
		mem.Base = x86asm.RIP
	}
	if mem.Base == x86asm.RIP {
		base, ok1 = regs.Rip+uint64(in.Len), true
	}
	// The decoder leaves a 32-bit displacement unsigned.
	if mem.Disp>>32 == 0 && (mem.Base != 0 || mem.Index != 0) {
		mem.Disp = int64(int32(mem.Disp))
	}
	return base + index*uint64(mem.Scale) + uint64(mem.Disp), ok1 && ok2 && in.AddrSize != 32 && mem.Segment != x86asm.GS
}

func register(reg x86asm.Reg, r *unix.PtraceRegs) (uint64, bool) {
	values := [...]uint64{r.Rax, r.Rcx, r.Rdx, r.Rbx, r.Rsp, r.Rbp, r.Rsi, r.Rdi, r.R8, r.R9, r.R10, r.R11, r.R12, r.R13, r.R14, r.R15}
	switch {
	case x86asm.RAX <= reg && reg <= x86asm.R15:
		return values[reg-x86asm.RAX], true
	case x86asm.EAX <= reg && reg <= x86asm.R15L:
		return uint64(uint32(values[reg-x86asm.EAX])), true
	}
	return 0, reg == 0
}
