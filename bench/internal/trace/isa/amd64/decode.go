package amd64

import (
	"fmt"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// decode decodes the instruction at the start of text, which is at pc.
func decode(text []byte, pc uint64) *Inst {
	d := &decoder{text: text}
	d.readOpcode()
	in := &Inst{PC: pc, opcode: d.opcode, base: zero, index: zero}
	candidates := forms()[d.opcodeKey]
	i := slices.IndexFunc(candidates, d.fits)
	// With registers, EVEX's broadcast bit chooses a rounding mode.
	rounds := d.broadcast && !d.usesMemory()
	if i >= 0 && !rounds {
		d.build(in, candidates[i])
	} else {
		d.registersOnly(in)
	}
	if d.bad || d.used > len(text) {
		name := fmt.Sprintf("% x", text[:min(d.used+1, len(text))])
		return &Inst{PC: pc, end: pc + 1, special: refuse, outcome: bus.Unknown, name: name}
	}
	return in
}

// registersOnly leaves an unlisted vector instruction to the hardware, if it
// names no memory. MASKMOVDQU is the only one that uses memory without naming it.
func (d *decoder) registersOnly(in *Inst) {
	const maskMove, withoutModRM = 0xf7, 0x77
	vector := d.table == 2 || d.table == 3
	if d.table == 1 {
		sse := d.opcode>>4 == 1 || d.opcode>>3 == 5 || d.opcode >= 0x50 && d.opcode < 0x77 || d.opcode >= 0xd0
		vector = (sse || d.encoding != legacy) && d.opcode != maskMove && d.opcode != withoutModRM
	}
	if !vector || d.usesMemory() {
		d.bad = true
		return
	}
	d.used++
	if d.table == 3 || d.table == 1 && slices.Contains([]uint8{0x70, 0x71, 0x72, 0x73, 0xc2, 0xc4, 0xc5, 0xc6}, d.opcode) {
		d.used++
	}
	in.end = in.PC + uint64(d.used)
	in.special, in.outcome, in.private = refuse, bus.Hardware, true
	in.name = fmt.Sprintf("% x", d.text[:min(d.used, len(d.text))])
}

func (d *decoder) build(in *Inst, f *form) {
	in.name, in.run, in.special, in.outcome = f.name, f.run, f.special, f.outcome
	in.vectorInst = vectorInst{
		packed: f.packed, width: int(d.width), element: int(d.elementSize(f)),
		legacy: d.encoding == legacy, mask: d.mask, zeroes: d.zeroes, broadcast: d.broadcast,
	}
	var relative, compressed bool
	if f.hasModRM {
		d.used++
		if d.usesMemory() {
			relative, compressed = d.readAddress(in)
		}
	}
	d.readOperands(in, f)
	in.end = in.PC + uint64(d.used)
	if relative {
		in.displacement += in.end
	}
	if compressed {
		in.displacement *= uint64(in.span)
	}
	d.applyPrefixes(in, f)
	if f.pushes || f.pops {
		d.useStack(in, f)
	}
	in.private = in.private || in.mode == 0 && in.special == nil
	switch {
	case f.float:
		in.special = runFloat
	case in.special == nil:
		in.run = quicker(in)
	}
	if in.mask != 0 && in.mode != 0 {
		// The mask says which elements are touched. Only for a move is that the same as which are written.
		in.special = moveMasked
		d.bad = d.bad || !slices.Contains(wholeMoves, f.name)
	}
}

// readAddress reads what follows ModRM. It reports whether the displacement
// counts from the next instruction, or in units of the operand's size.
func (d *decoder) readAddress(in *Inst) (relative, compressed bool) {
	mod, base := d.modRM>>6, d.modRM&7
	hasSIB := base == RSP
	if hasSIB {
		sib := d.byte()
		base = sib & 7
		if index := sib>>3&7 | d.x; index != RSP {
			in.index, in.scale = index, sib>>6
		}
	}
	if mod == 0 && base == RBP {
		in.displacement = d.signed(4)
		return !hasSIB, false
	}
	in.base = base | d.b
	switch mod {
	case 1:
		in.displacement = d.signed(1)
	case 2:
		in.displacement = d.signed(4)
	}
	return false, mod == 1 && d.encoding == evex
}

func (d *decoder) readOperands(in *Inst, f *form) {
	slots := []*operand{&in.dst, &in.a, &in.b}
	for word := range strings.FieldsFuncSeq(f.operands, func(r rune) bool { return r == ',' }) {
		bare := strings.TrimLeft(word, "=+&")
		o := d.readOperand(in, f, bare[0], bare[1:])
		if o.class == inMemory {
			in.span = o.size
			in.mode = modeOf(word[0])
		}
		if len(slots) > 0 && (bare[0] != 'I' || f.packed == nil) {
			*slots[0] = o
			slots = slots[1:]
		}
	}
	if d.encoding == legacy && strings.HasPrefix(f.operands, "=H") {
		in.dst = in.a // a shift by a constant has its register in ModRM.rm
	}
}

func modeOf(mark byte) bus.Mode {
	switch mark {
	case '=':
		return bus.Write
	case '+':
		return bus.Read | bus.Write
	case '&':
		return 0
	}
	return bus.Read
}

func (d *decoder) readOperand(in *Inst, f *form, place byte, sizes string) operand {
	reg, rm := d.modRM>>3&7|d.r, d.modRM&7|d.b
	if strings.IndexByte("EWQ", place) >= 0 && d.usesMemory() {
		size := d.size(f, sizes[len(sizes)-1])
		if d.broadcast {
			size = d.size(f, 'y')
		}
		return operand{class: inMemory, size: size, mask: alu.Ones(int(size))}
	}
	size := d.size(f, sizes[0])
	switch place {
	case 'G':
		return d.general(reg%16, size)
	case 'E':
		return d.general(rm, size)
	case 'B':
		return d.general(d.vvvv%16, size)
	case 'Z':
		return d.general(d.opcode&7|d.b, size)
	case 'A':
		return register(RAX, size)
	case 'C':
		return register(RCX, size)
	case 'K':
		return register(K0+reg%8, size)
	case 'Q':
		return register(K0+rm%8, size)
	case 'N':
		return register(K0+d.vvvv%8, size)
	case 'V':
		return operand{class: inVector, n: reg, size: size}
	case 'W':
		if d.encoding == evex {
			rm |= d.x << 1
		}
		return operand{class: inVector, n: rm, size: size}
	case 'H':
		if d.encoding == legacy {
			return operand{class: inVector, n: reg, size: size}
		}
		return operand{class: inVector, n: d.vvvv, size: size}
	case '1':
		return operand{class: inGeneral, n: zero, constant: 1}
	case 'J':
		d.bad = d.bad || d.short
		distance := d.signed(size)
		return operand{class: inGeneral, n: zero, constant: in.PC + uint64(d.used) + distance}
	}
	in.immediate = d.signed(size)
	if in.dst.class == absent {
		return operand{class: inGeneral, n: zero, constant: in.immediate}
	}
	return operand{class: inGeneral, n: zero, constant: in.immediate & in.dst.mask}
}

func (d *decoder) general(n, size uint8) operand {
	if size == 1 && !d.rex && n >= RSP && n <= RDI {
		return highByte(n - RSP)
	}
	return register(n, size)
}

func (d *decoder) size(f *form, letter byte) uint8 {
	switch letter {
	case 'v':
		if d.short && !d.w {
			return 2
		}
		return d.size(f, 'y')
	case 'y':
		return 4 << alu.Bit(d.w)
	case 'z':
		return min(d.size(f, 'v'), 4)
	case 's':
		return d.elementSize(f)
	case 'x', 'h', 'f', 'e':
		return d.width >> strings.IndexByte("xhfe", letter)
	}
	return 1 << strings.IndexByte("bwdqoY", letter)
}

func (d *decoder) elementSize(f *form) uint8 {
	switch f.element {
	case "":
		return 4 << alu.Bit(d.w)
	case "eb":
		return 1 << alu.Bit(d.w)
	}
	return f.element[1] - '0'
}

func (d *decoder) applyPrefixes(in *Inst, f *form) {
	updates := in.mode == bus.Read|bus.Write
	if updates && (d.lock || f.name == "xchg") {
		in.mode |= bus.Atomic
	}
	sse := d.encoding == legacy && in.span == 16
	if in.mode != 0 && (f.aligned || sse && !f.unaligned) {
		in.alignment = in.span - 1
	}
	isString := d.encoding == legacy && d.table == 0 && d.opcode >= 0xa4 && d.opcode <= 0xaf && f.special != nil
	if isString {
		in.counted = d.selector >= 0xf2
		in.repeats = in.counted && f.outcome != bus.Hardware
		d.bad = d.bad || d.fs
	}
	if d.fs && in.mode != 0 {
		d.useThreadLocal(in)
	}
	d.bad = d.bad || f.name == "pause" && d.b != 0 // some processors take that for an exchange
	tooWide := d.width > 64 || in.dst.size > d.width && in.dst.class == inVector
	d.bad = d.bad || d.lock && !updates || tooWide || d.vvvv != 0 && !f.usesVVVV || d.broadcast && in.mode != bus.Read
}

func (d *decoder) useThreadLocal(in *Inst) {
	in.private = true
	switch {
	case in.base == zero:
		in.base = FSBase
	case in.index == zero:
		in.index = FSBase
	default:
		d.bad = true
	}
}

// useStack makes the top of the stack the memory operand, unless there is one already.
func (d *decoder) useStack(in *Inst, f *form) {
	d.bad = d.bad || d.short
	if in.mode != 0 {
		return
	}
	in.base, in.span, in.mode, in.private = RSP, 8, bus.Read, true
	if f.name == "leave" {
		in.base = RBP
	}
	if f.pushes {
		in.displacement, in.mode = ^uint64(7), bus.Write
	}
}
