package amd64

import "github.com/scrbench/scrbench/bench/internal/trace/isa/alu"

const longest = 15 // bytes in an instruction

// A decoder reads one instruction.
type decoder struct {
	text []byte
	used int  // may pass the end of text, which then reads as zeros
	bad  bool // it has something that is not understood

	opcodeKey
	selector          uint8 // the prefix that chooses among vector instructions: 0, 0x66, 0xf2 or 0xf3
	short, lock, fs   bool  // the prefixes 66, F0 and 64
	rex, w            bool
	r, x, b           uint8 // the high bits of ModRM.reg, of the index, and of ModRM.rm or the base
	vvvv              uint8
	width             uint8 // of a vector
	mask              uint8
	zeroes, broadcast bool

	modRM uint8
}

func (d *decoder) peek() uint8 {
	if d.used >= len(d.text) {
		return 0
	}
	return d.text[d.used]
}

func (d *decoder) byte() uint8 {
	b := d.peek()
	d.used++
	return b
}

// signed reads a constant.
func (d *decoder) signed(size uint8) uint64 {
	var x uint64
	for i := range size {
		x |= uint64(d.byte()) << (8 * i)
	}
	return uint64(alu.Signed(x, int(size)))
}

// readOpcode reads the prefixes and the opcode.
func (d *decoder) readOpcode() {
	d.width = 16
	for d.legacyPrefix(d.peek()) {
		d.used++
	}
	if d.peek()&0xf0 == 0x40 {
		rex := d.byte()
		d.rex, d.w = true, rex&8 != 0
		d.r, d.x, d.b = rex&4<<1, rex&2<<2, rex&1<<3
	}
	switch d.peek() {
	case 0x0f:
		d.readEscape()
	case 0xc4, 0xc5, 0x62:
		d.bad = d.bad || d.rex || d.lock || d.selector != 0
		d.readVectorPrefix()
	}
	d.opcode = d.byte()
	d.modRM = d.peek()
}

func (d *decoder) legacyPrefix(b uint8) bool {
	switch b {
	case 0x66:
		d.short = true
		if d.selector == 0 {
			d.selector = b
		}
	case 0xf2, 0xf3:
		d.selector = b
	case 0xf0:
		d.lock = true
	case 0x64:
		d.fs = true
	case 0x26, 0x2e, 0x36, 0x3e: // these segments start at zero
	default:
		return false
	}
	return true
}

func (d *decoder) readEscape() {
	d.used++
	switch d.peek() {
	case 0x38:
		d.table = 2
		d.used++
	case 0x3a:
		d.table = 3
		d.used++
	default:
		d.table = 1
	}
}

// readVectorPrefix reads VEX or EVEX, which hold their register bits inverted.
func (d *decoder) readVectorPrefix() {
	kind, first := d.byte(), d.byte()
	d.encoding, d.table = vex, 1
	d.r = ^first >> 4 & 8
	second := first &^ 0x80 // the two-byte form has R in the place of W
	if kind != 0xc5 {
		d.x, d.b = ^first>>3&8, ^first>>2&8
		d.table = first & 0x1f
		second = d.byte()
	}
	d.w = second&0x80 != 0
	d.vvvv = ^second >> 3 & 15
	d.selector = [...]uint8{0, 0x66, 0xf3, 0xf2}[second&3]
	if kind != 0x62 {
		d.width = 16 << (second >> 2 & 1)
		return
	}
	third := d.byte()
	d.encoding, d.table = evex, first&0x0f
	d.r |= ^first & 16
	d.vvvv |= ^third & 8 << 1
	d.width = 16 << (third >> 5 & 3)
	d.mask = third & 7
	d.zeroes = third&0x80 != 0
	d.broadcast = third&0x10 != 0
	d.bad = d.bad || second&4 == 0 // the extended registers of APX
}

func (d *decoder) usesMemory() bool { return d.modRM>>6 != 3 }

func (d *decoder) fits(f *form) bool {
	switch {
	case f.prefix != anything && f.prefix != int(d.selector),
		f.prefix == anything && d.table != 0 && d.selector >= 0xf2,
		f.w != anything && f.w != int(alu.Bit(d.w)),
		f.digit != anything && f.digit != int(d.modRM>>3&7),
		f.modRM != anything && f.modRM != int(d.modRM),
		f.onlyMemory && !d.usesMemory(),
		f.onlyRegister && d.usesMemory():
		return false
	}
	return true
}
