package arm64

import (
	"github.com/scrbench/scrbench/bench/internal/trace/isa/alu"
	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

const update = bus.Read | bus.Write | bus.Atomic

func atomicForms() []form {
	return []form{
		op("zz 001000 0 l 0 sssss a 11111 nnnnn ttttt", "ldxr/stxr", exclusive),
		op("1z 001000 0 l 1 sssss a uuuuu nnnnn ttttt", "ldxp/stxp", exclusivePair),
		op("zz 001000 1 o 0 11111 a 11111 nnnnn ttttt", "ldar/stlr", ordered),
		op("zz 111000 1 0 1 11111 1100 00 nnnnn ttttt", "ldapr", loadOrdered),
		op("zz 001000 1 a 1 sssss r 11111 nnnnn ttttt", "cas", compareAndSwap),
		op("0z 001000 0 a 1 sssss r 11111 nnnnn ttttt", "casp", compareAndSwapPair),
		op("zz 111000 a r 1 sssss oooo 00 nnnnn ttttt", "ldadd or swp", modify),
	}
}

func (in *Inst) useAligned(f fields, size int, mode bus.Mode) {
	in.use(f.orSP('n'), size, mode)
	in.alignment = in.span - 1
}

func ordered(f fields, in *Inst) action {
	run := single(f, in)
	in.alignment = in.span - 1
	return run
}

func loadOrdered(f fields, in *Inst) action {
	k := cargo{size: 1 << f.get('z'), load: true}
	in.useAligned(f, k.size, bus.Read)
	return k.action(f, 't')
}

// A reservation stands for the exclusive monitor. An exclusive store succeeds
// if memory still holds what the load saw, so the tracer may run other threads
// between the two, or have the hardware step what lies between.
type reservation struct {
	address uint64
	size    int // zero if there is none
	seen    [16]byte
}

func reserve(address uint64, mem []byte) reservation {
	r := reservation{address: address, size: len(mem)}
	copy(r.seen[:], mem)
	return r
}

func clrex(fields, *Inst) action { return func(c *CPU, _ []byte) { c.reserved = reservation{} } }

func exclusive(f fields, in *Inst) action {
	k := cargo{size: 1 << f.get('z'), load: f.is('l')}
	return guarded(f, in, k.size, k.action(f, 't'))
}

func exclusivePair(f fields, in *Inst) action {
	k := cargo{size: 4 << f.get('z'), load: f.is('l')}
	return guarded(f, in, 2*k.size, k.both(f))
}

// guarded makes a load or a store exclusive. The two are recorded as one
// update, at the load, so that the loop counts as the one instruction that
// other processors have for it, even when a comparison skips the store.
func guarded(f fields, in *Inst, size int, move action) action {
	if move == nil {
		return nil
	}
	in.exclusive = true
	if f.is('l') {
		in.useAligned(f, size, bus.Read)
		in.mode = update
		return func(c *CPU, mem []byte) {
			c.reserved = reserve(in.address(c), mem)
			move(c, mem)
		}
	}
	in.useAligned(f, size, bus.Write)
	in.mode = 0
	status := f.target('s')
	return func(c *CPU, mem []byte) {
		held := c.reserved == reserve(in.address(c), mem)
		if held {
			move(c, mem)
		}
		c.reserved = reservation{}
		c.set(status, alu.Bit(!held))
	}
}

func compareAndSwap(f fields, in *Inst) action {
	size, expected, result, replacement := 1<<f.get('z'), f.source('s'), f.target('s'), f.source('t')
	in.useAligned(f, size, update)
	return func(c *CPU, mem []byte) {
		old := alu.Load(mem)
		if old == c.get(expected)&alu.Ones(size) {
			alu.Store(mem, c.get(replacement))
		}
		c.set(result, old)
	}
}

func compareAndSwapPair(f fields, in *Inst) action {
	size, s, t := 4<<f.get('z'), f.orSP('s'), f.orSP('t')
	if (s|t)&1 != 0 || max(s, t) == LR {
		return nil
	}
	in.useAligned(f, 2*size, update)
	return func(c *CPU, mem []byte) {
		low, high := alu.Load(mem[:size]), alu.Load(mem[size:])
		if low == c.get(s)&alu.Ones(size) && high == c.get(s+1)&alu.Ones(size) {
			alu.Store(mem[:size], c.get(t))
			alu.Store(mem[size:], c.get(t+1))
		}
		c.set(s, low)
		c.set(s+1, high)
	}
}

func modify(f fields, in *Inst) action {
	swap := func(_, b uint64, _ int) uint64 { return b }
	compute := [16]elementwise{plus, bitClear, bitXor, bitOr, greatestSigned, leastSigned, greatest, least, swap}[f.get('o')]
	if compute == nil {
		return nil
	}
	size, s, t := 1<<f.get('z'), f.source('s'), f.target('t')
	in.useAligned(f, size, update)
	return func(c *CPU, mem []byte) {
		old := alu.Load(mem)
		alu.Store(mem, compute(old, c.get(s)&alu.Ones(size), size))
		c.set(t, old)
	}
}
