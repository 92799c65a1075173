package amd64

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
)

func nop(*CPU, *Inst, []byte) {}

func mov(c *CPU, in *Inst, mem []byte) { c.set(&in.dst, mem, c.get(&in.a, mem)) }

// quicker returns an action for the commonest shapes of an instruction, or else the one it has.
func quicker(in *Inst) action {
	switch {
	case slices.Contains(wholeMoves, in.name):
		return quickerMove(in)
	case in.name != "mov":
		return in.run
	case in.mode == 0:
		return func(c *CPU, in *Inst, _ []byte) { c.setRegister(&in.dst, c.getRegister(&in.a)) }
	case in.span != 8:
		return in.run
	case in.a.class == inMemory:
		return func(c *CPU, in *Inst, mem []byte) { c.R[in.dst.n%32] = binary.LittleEndian.Uint64(mem) }
	}
	return func(c *CPU, in *Inst, mem []byte) { binary.LittleEndian.PutUint64(mem, c.getRegister(&in.a)) }
}

func movsx(c *CPU, in *Inst, mem []byte) {
	c.setRegister(&in.dst, uint64(alu.Signed(c.get(&in.a, mem), in.a.bytes())))
}

func movbe(c *CPU, in *Inst, mem []byte) {
	c.set(&in.dst, mem, bits.ReverseBytes64(c.get(&in.a, mem))>>in.dst.spare())
}

func lea(c *CPU, in *Inst, _ []byte) { c.setRegister(&in.dst, in.address(c)) }

func cmov(c *CPU, in *Inst, mem []byte) {
	x := c.getRegister(&in.dst) // written back even so, which clears the high half
	if c.holds(in.opcode) {
		x = c.get(&in.a, mem)
	}
	c.setRegister(&in.dst, x)
}

func setcc(c *CPU, in *Inst, mem []byte) { c.set(&in.dst, mem, alu.Bit(c.holds(in.opcode))) }

func widenRAX(c *CPU, in *Inst, _ []byte) {
	c.setRegister(&in.dst, uint64(alu.Signed(c.R[RAX], in.dst.bytes()/2)))
}

func widenIntoRDX(c *CPU, in *Inst, _ []byte) {
	rdx := register(RDX, in.dst.size)
	c.setRegister(&rdx, alu.All(alu.Signed(c.R[RAX], in.dst.bytes()) < 0))
}

func xchg(c *CPU, in *Inst, mem []byte) {
	old := c.get(&in.dst, mem)
	c.set(&in.dst, mem, c.getRegister(&in.a))
	c.setRegister(&in.a, old)
}

// xchgRAX with RAX itself is NOP, and does not clear the high half.
func xchgRAX(c *CPU, in *Inst, _ []byte) {
	if in.dst.n != RAX {
		xchg(c, in, nil)
	}
}

func xadd(c *CPU, in *Inst, mem []byte) {
	old := c.get(&in.dst, mem)
	sum := c.add(&in.dst, old, c.getRegister(&in.a), 0)
	c.setRegister(&in.a, old)
	c.set(&in.dst, mem, sum)
}

func cmpxchg(c *CPU, in *Inst, mem []byte) {
	old := c.get(&in.dst, mem)
	c.subtract(&in.dst, c.getRegister(&in.b), old, 0)
	if c.zf {
		c.set(&in.dst, mem, c.getRegister(&in.a))
	} else {
		c.setRegister(&in.b, old)
	}
}

func cmpxchgPair(c *CPU, _ *Inst, mem []byte) {
	half := len(mem) / 2
	low, high := alu.Load(mem[:half]), alu.Load(mem[half:])
	c.zf = low == c.R[RAX]&alu.Ones(half) && high == c.R[RDX]&alu.Ones(half)
	if c.zf {
		alu.Store(mem[:half], c.R[RBX])
		alu.Store(mem[half:], c.R[RCX])
	} else {
		c.R[RAX], c.R[RDX] = low, high
	}
}
