package arm64

import (
	"encoding/binary"
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

func transferForms() []form {
	return []form{
		op("zz 111 v 01 oo iiiiiiiiiiii nnnnn ttttt", "ldr/str", scaledOffset),
		op("zz 111 v 00 oo 0 iiiiiiiii pp nnnnn ttttt", "ldr/str indexed", smallOffset),
		op("zz 011 0 01 oo 0 iiiiiiiii 00 nnnnn ttttt", "ldapur/stlur", orderedOffset),
		op("zz 111 v 00 oo 1 mmmmm xxx s 10 nnnnn ttttt", "ldr/str register", registerOffset),
		op("zz 011 v 00 iiiiiiiiiiiiiiiiiii ttttt", "ldr literal", literal),
		op("zz 101 v 0 pp l iiiiiii uuuuu nnnnn ttttt", "ldp/stp", pair),
		op("0 q 001100 p l 0 mmmmm oooo zz nnnnn ttttt", "ldN/stN", structures),
		op("0 q 001101 p l r mmmmm oo r s zz nnnnn ttttt", "ldN/stN lane", oneStructure),
	}
}

// use gives an instruction its memory operand.
func (in *Inst) use(base reg, size int, mode bus.Mode) {
	in.base, in.span, in.mode, in.writes = base, uint8(size), mode, mode&bus.Write != 0
}

func direction(load bool) bus.Mode {
	if load {
		return bus.Read
	}
	return bus.Write
}

// A cargo is what one register moves to or from memory.
type cargo struct {
	size         int
	load, vector bool
	signedTo     width // zero unless the sign is extended
}

// action moves the register that field letter names.
func (k cargo) action(f fields, letter byte) action {
	v, from, to := f.get(letter), f.source(letter), f.target(letter)
	switch {
	case k.vector && k.load:
		return func(c *CPU, mem []byte) {
			c.V[v] = Vector{}
			copy(c.V[v][:], mem)
		}
	case k.vector:
		return func(c *CPU, mem []byte) { copy(mem, c.V[v][:]) }
	case k.signedTo != 0:
		return func(c *CPU, mem []byte) { c.set(to, k.signedTo.cut(uint64(alu.Signed(alu.Load(mem), len(mem))))) }
	case k.load && k.size == 8:
		return func(c *CPU, mem []byte) { c.set(to, binary.LittleEndian.Uint64(mem)) }
	case k.load:
		return func(c *CPU, mem []byte) { c.set(to, alu.Load(mem)) }
	}
	return func(c *CPU, mem []byte) { alu.Store(mem, c.get(from)) }
}

// single builds a load or a store of one register, all but its offset.
func single(f fields, in *Inst) action {
	operation := f.get('o')
	k := cargo{size: 1 << f.get('z'), load: operation != 0, vector: f.is('v')}
	switch {
	case operation < 2:
	case k.vector && k.size == 1:
		k.size, k.load = 16, operation == 3
	case k.vector:
		return nil
	case k.size == 8 && operation == 2: // a prefetch
		return nop(f, in)
	case operation == 2:
		k.signedTo = 64
	case k.size < 4:
		k.signedTo = 32
	default:
		return nil
	}
	in.use(f.orSP('n'), k.size, direction(k.load))
	return k.action(f, 't')
}

func scaledOffset(f fields, in *Inst) action {
	run := single(f, in)
	in.offset = f.get('i') * uint64(in.span)
	return run
}

// setIndexing applies field p, which says whether the base moves, and if so before the access or after.
// It reports false if the base is also transferred, which processors do not agree on.
func setIndexing(f fields, in *Inst, distance uint64, transferred string) bool {
	const after, before = 1, 3
	switch f.get('p') {
	case after:
		in.advance = distance
	case before:
		in.offset, in.advance = distance, distance
	default:
		in.offset = distance
		return true
	}
	for _, letter := range []byte(transferred) {
		if !f.is('v') && f.source(letter) == in.base {
			return false
		}
	}
	return in.span != 0
}

func smallOffset(f fields, in *Inst) action {
	run := single(f, in)
	if !setIndexing(f, in, f.signed('i'), "t") {
		return nil
	}
	return run
}

func orderedOffset(f fields, in *Inst) action {
	run := smallOffset(f, in)
	in.alignment = in.span - 1
	return run
}

func registerOffset(f fields, in *Inst) action {
	if f.get('x')&2 == 0 {
		return nil
	}
	run := single(f, in)
	in.index = newExtended(f, f.get('s')*uint64(bits.TrailingZeros8(in.span)))
	return run
}

// wordsOrWider reads the size field of a literal or a pair.
func wordsOrWider(f fields, load bool, signedCode uint64) (cargo, bool) {
	code := f.get('z')
	k := cargo{size: 4 << code, load: load, vector: f.is('v')}
	switch {
	case code == 3:
		return k, false
	case k.vector || code == 0:
	case code == signedCode:
		k.size, k.signedTo = 4, 64
		return k, load
	default:
		k.size = 8
	}
	return k, true
}

func literal(f fields, in *Inst) action {
	k, ok := wordsOrWider(f, true, 2)
	if !ok {
		return nil
	}
	in.use(zero, k.size, bus.Read)
	in.offset = destination(f, in)
	return k.action(f, 't')
}

func pair(f fields, in *Inst) action {
	k, ok := wordsOrWider(f, f.is('l'), 1)
	in.use(f.orSP('n'), 2*k.size, direction(k.load))
	if !ok || !setIndexing(f, in, f.signed('i')*uint64(k.size), "tu") {
		return nil
	}
	return k.both(f)
}

// both moves registers t and u.
func (k cargo) both(f fields) action {
	if k.load && f.get('t') == f.get('u') {
		return nil
	}
	first, second := k.action(f, 't'), k.action(f, 'u')
	return func(c *CPU, mem []byte) {
		first(c, mem[:k.size])
		second(c, mem[k.size:])
	}
}

// useStructures gives a structure load or store its operand, and reports whether it is well formed.
func useStructures(f fields, in *Inst, size int) bool {
	in.use(f.orSP('n'), size, direction(f.is('l')))
	switch {
	case !f.is('p'):
		return !f.is('m')
	case f.source('m') == zero:
		in.advance = uint64(size)
	default:
		in.stride = f.source('m')
	}
	return true
}

// structures moves up to four registers, one after another or with their elements taking turns.
func structures(f fields, in *Inst) action {
	code := f.get('o')
	count := [16]int{0b0000: 4, 0b0010: 4, 0b0100: 3, 0b0110: 3, 0b0111: 1, 0b1000: 2, 0b1010: 2}[code]
	t, load, length := f.int('t'), f.is('l'), f.length()
	piece := length
	if interleaved := code&2 == 0; interleaved {
		piece = 1 << f.get('z')
	}
	if count == 0 || !useStructures(f, in, count*length) {
		return nil
	}
	return func(c *CPU, mem []byte) {
		for r := range count {
			v := &c.V[(t+r)%32]
			if load {
				*v = Vector{}
			}
			for at := 0; at < length; at += piece {
				exchange(v[at:at+piece], mem[at*count+r*piece:], load)
			}
		}
	}
}

func exchange(register, mem []byte, load bool) {
	if load {
		copy(register, mem)
	} else {
		copy(mem, register)
	}
}

// oneStructure moves one element of each of up to four registers, or loads it into all their elements.
func oneStructure(f fields, in *Inst) action {
	const replicated = 3
	t, load, length := f.int('t'), f.is('l'), f.length()
	count := 1 + f.int('r')>>1 + f.int('r')&1*2
	size, at := 1<<f.get('o'), f.int('q')<<3|f.int('s')<<2|f.int('z')
	replicates := f.get('o') == replicated
	switch {
	case replicates && (!load || f.is('s')):
		return nil
	case replicates:
		size, at = 1<<f.get('z'), 0
	case size == 4 && at%8 == 1:
		size, at = 8, at-1
	}
	if at%size != 0 || !useStructures(f, in, count*size) {
		return nil
	}
	return func(c *CPU, mem []byte) {
		for r := range count {
			v := &c.V[(t+r)%32]
			if replicates {
				*v = repeated(alu.Load(mem[r*size:][:size]), size, length)
			} else {
				exchange(v[at:at+size], mem[r*size:], load)
			}
		}
	}
}
