package isa

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/amd64"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/arm64"
)

var amd64Dialect = dialect{
	objdump: []string{"x86_64-linux-gnu-objdump", "-Mintel", "--insn-width=15"},
	raw:     "i386:x86-64",
	gap:     bytes.Repeat([]byte{0xcc}, 14),
	random:  randomAMD64,
	decoder: func(memory Memory) func(uint64) reading {
		m := amd64.NewMachine(memory)
		m.Recording = true
		var c amd64.CPU
		for i := range 16 {
			c.R[i] = registerValue(i)
		}
		return func(pc uint64) reading {
			c.PC = pc
			outcome := m.Preview(&c)
			return reading{outcome: outcome, end: m.Last.End(), accesses: m.Drain()}
		}
	},
	expect: expectAMD64,
	data: func([]line) func(line) bool {
		return func(l line) bool {
			marker := strings.Contains(l.function, "boring/sig.") || strings.HasPrefix(l.function, "go:textfips")
			return marker || strings.Contains(l.mnemonic+l.operands, "bad") || strings.HasPrefix(l.mnemonic, "rex")
		}
	},
}

var (
	amd64Memory    = regexp.MustCompile(`(?:(\w+) (?:PTR|BCST) )?(?:([c-gs]s):)?\[(.*?)\]|(\w+) (?:PTR|BCST) ([c-gs]s):(\w+)`)
	amd64Term      = regexp.MustCompile(`([-+]?)(\w+)(?:\*(\d))?`)
	amd64Registers = strings.Fields("rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15")
	amd64Sizes     = map[string]uint64{"BYTE": 1, "WORD": 2, "DWORD": 4, "QWORD": 8, "OWORD": 16, "XMMWORD": 16, "YMMWORD": 32, "ZMMWORD": 64}
	amd64ReadOnly  = strings.Fields("cmp test bt push call jmp mul imul div idiv ldmxcsr vldmxcsr")
	// These depend on a count, a bit offset or a mask, which the lockstep tests cover.
	amd64Varying = regexp.MustCompile(`^(movs|stos|cmps|scas|lods) |^bt[src]? .*,[a-z]\w+$|\{k|^v?lddqu`)
)

func expectAMD64(l line) ([]Access, bool) {
	operands, _, _ := strings.Cut(l.operands, " #")
	operands, _, _ = strings.Cut(operands, " <")
	match := amd64Memory.FindStringSubmatch(operands)
	switch {
	case amd64Varying.MatchString(l.mnemonic + " " + operands):
		return nil, false
	case match == nil || match[2]+match[5] == "fs" || l.mnemonic == "lea" || l.mnemonic == "nop" || strings.HasPrefix(l.mnemonic, "prefetch"):
		return nil, true
	}
	a := Access{Size: amd64Sizes[match[1]+match[4]]}
	for _, term := range amd64Term.FindAllStringSubmatch(match[3]+match[6], -1) {
		value := number(term[2])
		if n := slices.Index(amd64Registers, term[2]); n >= 0 {
			value = registerValue(n) * max(number(term[3]), 1)
		} else if term[2] == "rip" {
			value = l.pc + uint64(len(l.text))
		}
		if term[1] == "-" {
			value = -value
		}
		a.Address += value
	}
	if strings.HasPrefix(operands, match[0]) && !slices.Contains(amd64ReadOnly, l.mnemonic) {
		a.Mode = Write
	}
	return []Access{a}, true
}

const zeroBlock = 64

var arm64Dialect = dialect{
	objdump: []string{"aarch64-linux-gnu-objdump"},
	raw:     "aarch64",
	random:  randomARM64,
	decoder: func(memory Memory) func(uint64) reading {
		m := arm64.NewMachine(memory, zeroBlock)
		m.Recording = true
		var c arm64.CPU
		for i := range 32 {
			c.R[i] = registerValue(i)
		}
		return func(pc uint64) reading {
			c.PC = pc
			outcome := m.Preview(&c)
			return reading{outcome: outcome, end: m.Last.End(), accesses: m.Drain()}
		}
	},
	expect: expectARM64,
	data: func(lines []line) func(line) bool {
		pools := map[uint64]bool{} // of the constants that follow a function
		for _, l := range lines {
			if a, ok := literal(l); ok && strings.Contains(l.operands, "<") {
				pools[a.Address], pools[a.Address+a.Size-4] = true, true
			}
		}
		return func(l line) bool {
			return pools[l.pc] || l.mnemonic == ".inst" || strings.HasPrefix(l.function, "go:textfips")
		}
	},
}

var (
	arm64Memory = regexp.MustCompile(`^(.*), \[(x\d+|sp)(?:, #(-?\w+)|, ([wx]\w+)(?:, (\w+)(?: #(\d))?)?)?\]`)
	arm64List   = regexp.MustCompile(`^\{v(\d+)\.(\d*)([bhsd])(-v(\d+))?.*\}`)
	arm64Update = regexp.MustCompile(`^(cas|swp|lda?x|(ld|st)(add|clr|eor|set|[su]max|[su]min))`)
	arm64Pair   = regexp.MustCompile(`^(casp|(ld|st)n?p|lda?xp)`)
	arm64Sizes  = map[byte]uint64{'b': 1, 'h': 2, 's': 4, 'w': 4, 'd': 8, 'x': 8, 'q': 16}
)

func arm64Register(name string) uint64 {
	switch name {
	case "sp":
		return registerValue(31)
	case "xzr", "wzr":
		return 0
	}
	return registerValue(int(number(name[1:])))
}

func literal(l line) (Access, bool) {
	words := strings.Fields(l.operands)
	if !strings.HasPrefix(l.mnemonic, "ldr") || len(words) < 2 || words[1][0] == '[' {
		return Access{}, false
	}
	return Access{Address: number("0x"+strings.TrimPrefix(words[1], "0x")) << 8 >> 8, Size: arm64Size(l.mnemonic, l.operands)}, true
}

func expectARM64(l line) ([]Access, bool) {
	if a, ok := literal(l); ok {
		return []Access{a}, true
	}
	if register, ok := strings.CutPrefix(l.operands, "zva, "); ok {
		return []Access{{Address: arm64Register(register) &^ (zeroBlock - 1), Size: zeroBlock, Mode: Write}}, true
	}
	match := arm64Memory.FindStringSubmatch(l.operands)
	exclusiveStore := strings.HasPrefix(l.mnemonic, "stx") || strings.HasPrefix(l.mnemonic, "stlx") // it is counted at the load
	if match == nil || strings.Contains(l.mnemonic, "prf") || exclusiveStore {
		return nil, true
	}
	a := Access{Address: arm64Register(match[2]) + number(match[3]), Size: arm64Size(l.mnemonic, match[1])}
	if match[4] != "" {
		index := arm64Register(match[4])
		switch match[5] {
		case "uxtw":
			index = uint64(uint32(index))
		case "sxtw":
			index = uint64(int32(index))
		}
		a.Address = (a.Address + index<<number(match[6])) << 8 >> 8
	}
	if strings.HasPrefix(l.mnemonic, "st") || arm64Update.MatchString(l.mnemonic) {
		a.Mode = Write
	}
	return []Access{a}, true
}

func arm64Size(mnemonic, registers string) uint64 {
	if list := arm64List.FindStringSubmatch(registers); list != nil {
		count := uint64(strings.Count(list[0], "v"))
		if list[4] != "" {
			count = (number(list[5])-number(list[1]))%32 + 1
		}
		elements := max(number(list[2]), 1)
		if strings.HasSuffix(mnemonic, "r") {
			elements = 1
		}
		return count * elements * arm64Sizes[list[3][0]]
	}
	size := arm64Sizes[registers[0]]
	if last := mnemonic[len(mnemonic)-1]; last == 'b' || last == 'h' || last == 'w' {
		size = arm64Sizes[last]
	}
	if arm64Pair.MatchString(mnemonic) {
		return 2 * size
	}
	return size
}
