package amd64

import (
	"encoding/binary"
	"math/bits"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

// A Vector is a ZMM register. XMM and YMM are its first 16 and 32 bytes.
type Vector [64]byte

// laneBytes is the size of the parts within which most shuffles stay.
const laneBytes = 16

// at returns the i'th element of the given size.
func (v *Vector) at(size, i int) uint64 { return alu.Load(v[size*i : size*(i+1)]) }

func (v *Vector) put(size, i int, x uint64) { alu.Store(v[size*i:size*(i+1)], x) }

func (v *Vector) word(i int) uint64 { return binary.LittleEndian.Uint64(v[i%8*8:]) }

func (v *Vector) putWord(i int, x uint64) { binary.LittleEndian.PutUint64(v[i%8*8:], x) }

func (v *Vector) lane(i int) *alu.Block { return (*alu.Block)(v[laneBytes*i:]) }

// vectorInst is the part of an Inst that only vector instructions use.
type vectorInst struct {
	packed         packed
	width, element int // in bytes

	legacy    bool  // SSE leaves the upper bytes of a register alone, where the others clear them
	mask      uint8 // the register that says which elements are written; 0 for all
	zeroes    bool  // the other elements are cleared, not kept
	broadcast bool  // memory holds one element, to be used for all
}

func (v *vectorInst) elements() int { return v.width / v.element }

// A packed computes d, which starts as zero, from the second and third
// operands. If there is no third, b is a.
type packed func(c *CPU, in *Inst, d, a, b *Vector)

func runPacked(c *CPU, in *Inst, mem []byte) {
	a := c.source(in, &in.a, mem, &c.first)
	b := a
	if in.b.class != absent {
		b = c.source(in, &in.b, mem, &c.second)
	}
	d := &c.result
	*d = Vector{}
	in.packed(c, in, d, a, b)
	switch in.dst.class {
	case inVector:
		c.setVector(in, d)
	case inMemory:
		copy(mem, d[:])
	case inGeneral:
		c.setRegister(&in.dst, d.word(0)&c.selected(in))
	}
}

// source returns an operand of any class as a vector, which it may build in spare.
func (c *CPU) source(in *Inst, o *operand, mem []byte, spare *Vector) *Vector {
	switch {
	case o.class == inVector:
		return &c.V[o.n%32]
	case o.class == inGeneral:
		spare.putWord(0, c.getRegister(o))
	case in.broadcast:
		repeat(spare, in.width, mem)
	default:
		copy(spare[:], mem)
	}
	return spare
}

// selected has a bit for each element that the instruction writes.
func (c *CPU) selected(in *Inst) uint64 {
	if in.mask == 0 {
		return ^uint64(0)
	}
	return c.R[K0+in.mask%8]
}

func (c *CPU) setVector(in *Inst, d *Vector) {
	target := &c.V[in.dst.n%32]
	if in.legacy {
		*target.lane(0) = *d.lane(0)
		return
	}
	if in.mask != 0 {
		selected := c.selected(in)
		for i := range in.dst.bytes() / in.element {
			if selected>>i&1 == 0 {
				d.put(in.element, i, target.at(in.element, i)&alu.All(!in.zeroes))
			}
		}
	}
	*target = *d
}

// quickerMove returns an action for a plain move between a register and memory, or else the one it has.
func quickerMove(in *Inst) action {
	switch {
	case in.mode == 0 || in.mask != 0 || in.broadcast:
		return in.run
	case in.mode == bus.Write:
		return func(c *CPU, in *Inst, mem []byte) { copy(mem, c.V[in.a.n%32][:]) }
	}
	return func(c *CPU, in *Inst, mem []byte) {
		target := &c.V[in.dst.n%32]
		if !in.legacy {
			*target = Vector{}
		}
		copy(target[:], mem)
	}
}

// wholeMoves copy a vector and do nothing else.
var wholeMoves = []string{"movups", "movupd", "movaps", "movapd", "movdqa", "movdqu"}

// moveMasked moves the selected elements to or from memory, and touches no others.
func moveMasked(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
	start, size := in.address(c), uint64(in.element)
	selected := c.selected(in) & (1<<in.elements() - 1)
	write := in.mode == bus.Write
	reachable := uint8(start)&in.alignment == 0
	for rest := selected; rest != 0; {
		first := uint64(bits.TrailingZeros64(rest))
		count := uint64(bits.TrailingZeros64(^(rest >> first)))
		m.Record(in.PC, start+first*size, count*size, in.mode)
		reachable = reachable && (!execute || m.Reachable(start+first*size, count*size, write))
		rest &^= 1<<(first+count) - 1
	}
	if !execute {
		return bus.Plain
	}
	if !reachable {
		return bus.Fault
	}
	c.result = Vector{}
	for ; selected != 0; selected &= selected - 1 {
		i := bits.TrailingZeros64(selected)
		if write {
			m.put(start+uint64(i)*size, size, c.V[in.a.n].at(in.element, i))
		} else {
			m.Open(start+uint64(i)*size, size, false)
			c.result.put(in.element, i, alu.Load(m.Operand))
		}
	}
	if !write {
		c.setVector(in, &c.result)
	}
	c.PC = in.end
	return bus.Plain
}

// clearUpper is VZEROUPPER, which leaves the registers that only AVX-512 has.
func clearUpper(c *CPU, in *Inst, _ []byte) {
	kept := laneBytes
	if in.width > laneBytes {
		kept = 0 // VZEROALL
	}
	for i := range 16 {
		clear(c.V[i][kept:])
	}
}
