package amd64

import (
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// generalForms are the instructions on general registers.
func generalForms() []form {
	return slices.Concat(moveForms(), arithmeticForms(), shiftForms(), bitForms(), flowForms(), stringForms(), systemForms())
}

func moveForms() []form {
	return []form{
		op("88", "mov", "=Eb,Gb", mov),
		op("89", "mov", "=Ev,Gv", mov),
		op("8A", "mov", "=Gb,Eb", mov),
		op("8B", "mov", "=Gv,Ev", mov),
		op("B0+r", "mov", "=Zb,Ib", mov),
		op("B8+r", "mov", "=Zv,Iv", mov),
		op("C6 /0", "mov", "=Eb,Ib", mov),
		op("C7 /0", "mov", "=Ev,Iz", mov),
		op("np 0F C3 mem", "movnti", "=Ey,Gy", mov),
		op("0F B6", "movzx", "=Gv,Eb", mov),
		op("0F B7", "movzx", "=Gv,Ew", mov),
		op("0F BE", "movsx", "=Gv,Eb", movsx),
		op("0F BF", "movsx", "=Gv,Ew", movsx),
		op("np 63", "movsxd", "=Gv,Ed", movsx),
		op("0F38 F0 mem", "movbe", "=Gv,Ev", movbe),
		op("0F38 F1 mem", "movbe", "=Ev,Gv", movbe),
		op("np 0F C8+r", "bswap", "=Zy,Zy", movbe),
		op("8D mem", "lea", "=Gv,&Eb", lea),
		op("0F 40+cc", "cmov", "+Gv,Ev", cmov),
		op("0F 90+cc", "set", "=Eb", setcc),
		op("98", "cdqe", "+Av", widenRAX),
		op("99", "cqo", "Av", widenIntoRDX),
		op("86", "xchg", "+Eb,Gb", xchg),
		op("87", "xchg", "+Ev,Gv", xchg),
		op("pF3 90", "pause", "", nop),
		op("90+r", "xchg", "+Zv,Av", xchgRAX),
		op("0F C0", "xadd", "+Eb,Gb", xadd),
		op("0F C1", "xadd", "+Ev,Gv", xadd),
		op("0F B0", "cmpxchg", "+Eb,Gb,Ab", cmpxchg),
		op("0F B1", "cmpxchg", "+Ev,Gv,Av", cmpxchg),
		op("0F C7 /1 mem W0", "cmpxchg8b", "+Eq", cmpxchgPair),
		op("0F C7 /1 mem W1", "cmpxchg16b", "+Eo", cmpxchgPair),
	}
}

func arithmeticForms() []form {
	forms := []form{
		op("84", "test", "Eb,Gb", test),
		op("85", "test", "Ev,Gv", test),
		op("A8", "test", "Ab,Ib", test),
		op("A9", "test", "Av,Iz", test),
		op("F6 /0", "test", "Eb,Ib", test),
		op("F7 /0", "test", "Ev,Iz", test),
		op("F6 /2", "not", "+Eb", not),
		op("F7 /2", "not", "+Ev", not),
		op("F6 /3", "neg", "+Eb", neg),
		op("F7 /3", "neg", "+Ev", neg),
		op("FE /0", "inc", "+Eb", inc),
		op("FF /0", "inc", "+Ev", inc),
		op("FE /1", "dec", "+Eb", dec),
		op("FF /1", "dec", "+Ev", dec),
		op("F6 /4", "mul", "Eb,Ab", mul),
		op("F7 /4", "mul", "Ev,Av", mul),
		op("F6 /5", "imul", "Eb,Ab", imulWide),
		op("F7 /5", "imul", "Ev,Av", imulWide),
		op("0F AF", "imul", "=Gv,Ev,Gv", imul),
		op("69", "imul", "=Gv,Ev,Iz", imul),
		op("6B", "imul", "=Gv,Ev,Ib", imul),
		odd("F6 /6", "div", "Eb,Ab", divide(quotient)),
		odd("F7 /6", "div", "Ev,Av", divide(quotient)),
		odd("F6 /7", "idiv", "Eb,Ab", divide(signedQuotient)),
		odd("F7 /7", "idiv", "Ev,Av", divide(signedQuotient)),
		op("V pF2 0F38 F6", "mulx", "=Gy,By,Ey", mulx),
		op("p66 0F38 F6", "adcx", "+Gy,Ey", adcx),
		op("pF3 0F38 F6", "adox", "+Gy,Ey", adox),
	}
	names := []string{"add", "or", "adc", "sbb", "and", "sub", "xor", "cmp"}
	for i, run := range []action{add, or, adc, sbb, and, sub, xor, cmp} {
		use := "+"
		if names[i] == "cmp" {
			use = ""
		}
		for j, operands := range []string{"Eb,Gb", "Ev,Gv", "Gb,Eb", "Gv,Ev", "Ab,Ib", "Av,Iz"} {
			forms = append(forms, op(fmt.Sprintf("%02X", 8*i+j), names[i], use+operands, run))
		}
		forms = append(forms,
			op(fmt.Sprintf("80 /%d", i), names[i], use+"Eb,Ib", run),
			op(fmt.Sprintf("81 /%d", i), names[i], use+"Ev,Iz", run),
			op(fmt.Sprintf("83 /%d", i), names[i], use+"Ev,Ib", run))
	}
	return forms
}

func shiftForms() []form {
	forms := []form{
		op("np 0F A4", "shld", "+Ey,Gy,Ib", shld),
		op("np 0F A5", "shld", "+Ey,Gy,Cb", shld),
		op("np 0F AC", "shrd", "+Ey,Gy,Ib", shrd),
		op("np 0F AD", "shrd", "+Ey,Gy,Cb", shrd),
		op("V p66 0F38 F7", "shlx", "=Gy,Ey,By", shlx),
		op("V pF2 0F38 F7", "shrx", "=Gy,Ey,By", shrx),
		op("V pF3 0F38 F7", "sarx", "=Gy,Ey,By", sarx),
		op("V pF2 0F3A F0", "rorx", "=Gy,Ey,Ib", rorx),
	}
	names := []string{"rol", "ror", "rcl", "rcr", "shl", "shr", "shl", "sar"}
	for i, by := range []shifter{rol, ror, rcl, rcr, shl, shr, shl, sar} {
		run := shift(by)
		forms = append(forms,
			op(fmt.Sprintf("C0 /%d", i), names[i], "+Eb,Ib", run),
			op(fmt.Sprintf("C1 /%d", i), names[i], "+Ev,Ib", run),
			op(fmt.Sprintf("D0 /%d", i), names[i]+" 1", "+Eb,1b", run),
			op(fmt.Sprintf("D1 /%d", i), names[i]+" 1", "+Ev,1b", run),
			op(fmt.Sprintf("D2 /%d", i), names[i], "+Eb,Cb", run),
			op(fmt.Sprintf("D3 /%d", i), names[i], "+Ev,Cb", run))
	}
	return forms
}

func bitForms() []form {
	forms := []form{
		op("pF3 0F B8", "popcnt", "=Gv,Ev", popcnt),
		op("pF3 0F BC", "tzcnt", "=Gv,Ev", tzcnt),
		op("pF3 0F BD", "lzcnt", "=Gv,Ev", lzcnt),
		op("0F BC", "bsf", "+Gv,Ev", bsf),
		op("0F BD", "bsr", "+Gv,Ev", bsr),
		op("V np 0F38 F2", "andn", "=Gy,By,Ey", andn),
		op("V np 0F38 F3 /1", "blsr", "=By,Ey", blsr),
		op("V np 0F38 F3 /2", "blsmsk", "=By,Ey", blsmsk),
		op("V np 0F38 F3 /3", "blsi", "=By,Ey", blsi),
		op("V np 0F38 F5", "bzhi", "=Gy,Ey,By", bzhi),
		op("V np 0F38 F7", "bextr", "=Gy,Ey,By", bextr),
		op("V pF2 0F38 F5", "pdep", "=Gy,By,Ey", pdep),
		op("V pF3 0F38 F5", "pext", "=Gy,By,Ey", pext),
		op("pF2 0F38 F0", "crc32", "+Gy,Eb", crc),
		op("pF2 0F38 F1", "crc32", "+Gy,Ev", crc),
	}
	names := []string{"bt", "bts", "btr", "btc"}
	for i, run := range []action{bt, bts, btr, btc} {
		use := "+"
		if names[i] == "bt" {
			use = ""
		}
		far := odd(fmt.Sprintf("0F %02X mem", 0xa3+8*i), names[i], use+"Ev,Gv", farBit)
		far.run = run
		forms = append(forms, far,
			op(fmt.Sprintf("0F %02X reg", 0xa3+8*i), names[i], use+"Ev,Gv", run),
			op(fmt.Sprintf("0F BA /%d", 4+i), names[i], use+"Ev,Ib", run))
	}
	return forms
}

func flowForms() []form {
	return []form{
		op("70+cc", "jcc", "Jb", jcc),
		op("0F 80+cc", "jcc", "Jd", jcc),
		op("E3", "jrcxz", "Jb", jrcxz),
		op("E2", "loop", "Jb", loop),
		op("EB", "jmp", "Jb", jmp),
		op("E9", "jmp", "Jd", jmp),
		op("np FF /4", "jmp", "Eq", jmp),
		op("E8 call", "call", "Jd", call),
		op("FF /2 reg call", "call", "Eq", call),
		odd("FF /2 mem call", "call", "Eq", pushFromMemory),
		op("C3 return", "ret", "", ret),
		op("50+r push", "push", "Zq", push),
		op("6A push", "push", "Ib", push),
		op("68 push", "push", "Id", push),
		op("FF /6 reg push", "push", "Eq", push),
		odd("FF /6 mem push", "push", "Eq", pushFromMemory),
		op("58+r pop", "pop", "=Zq", pop),
		op("C9 pop", "leave", "", leave),
		op("9C push", "pushf", "", pushf),
		op("9D pop", "popf", "", popf),
	}
}

// The operand of a string instruction is there to give the size of an element.
func stringForms() []form {
	forms := []form{
		odd("A4", "movs", "Ab", movs),
		odd("A5", "movs", "Av", movs),
		odd("AA", "stos", "Ab", stos),
		odd("AB", "stos", "Av", stos),
	}
	for _, f := range []form{
		odd("A6", "cmps", "Ab", readsAt(RSI, RDI)),
		odd("A7", "cmps", "Av", readsAt(RSI, RDI)),
		odd("AC", "lods", "Ab", readsAt(RSI)),
		odd("AD", "lods", "Av", readsAt(RSI)),
		odd("AE", "scas", "Ab", readsAt(RDI)),
		odd("AF", "scas", "Av", readsAt(RDI)),
	} {
		f.outcome = bus.Hardware
		forms = append(forms, f)
	}
	return forms
}

func systemForms() []form {
	return []form{
		op("0F 1F", "nop", "&Ev", nop),
		op("pF3 0F 1E =FA", "endbr64", "", nop),
		op("0F 18 mem", "prefetch", "&Eb", nop),
		op("0F 0D mem", "prefetchw", "&Eb", nop),
		op("np 0F AE =E8", "lfence", "", nop),
		op("np 0F AE =F0", "mfence", "", nop),
		op("np 0F AE =F8", "sfence", "", nop),
		op("F5", "cmc", "", func(c *CPU, _ *Inst, _ []byte) { c.cf = !c.cf }),
		op("F8", "clc", "", func(c *CPU, _ *Inst, _ []byte) { c.cf = false }),
		op("F9", "stc", "", func(c *CPU, _ *Inst, _ []byte) { c.cf = true }),
		op("FC", "cld", "", func(c *CPU, _ *Inst, _ []byte) { c.df = false }),
		op("FD", "std", "", func(c *CPU, _ *Inst, _ []byte) { c.df = true }),
		odd("0F 31", "rdtsc", "", readTicks),
		odd("np 0F 01 =F9", "rdtscp", "Cd", readTicks),
		stops("0F 05", "syscall", "", bus.SystemCall),
		stops("CC", "int3", "", bus.Trap),
		stops("CD =03", "int3", "", bus.Trap),
		stops("0F 0B", "ud2", "", bus.Fault),
		stops("F4", "hlt", "", bus.Fault),
	}
}
