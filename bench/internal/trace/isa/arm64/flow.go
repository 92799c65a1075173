package arm64

import "github.com/scrbench/scrbench/bench/internal/trace/isa/bus"

func flowForms() []form {
	return []form{
		op("l 00101 iiiiiiiiiiiiiiiiiiiiiiiiii", "b", branch),
		op("01010100 iiiiiiiiiiiiiiiiiii 0 cccc", "b.cond", branchIf),
		op("w 011010 o iiiiiiiiiiiiiiiiiii ttttt", "cbz", branchIfZero),
		op("b 011011 o bbbbb iiiiiiiiiiiiii ttttt", "tbz", branchIfZero),
		op("1101011 00 oo 11111 000000 nnnnn 00000", "br", branchToRegister),
		op("11010100 000 iiiiiiiiiiiiiiii 000 01", "svc", stops(bus.SystemCall)),
		op("11010100 001 iiiiiiiiiiiiiiii 000 00", "brk", stops(bus.Trap)),
		op("0000000000000000 iiiiiiiiiiiiiiii", "udf", stops(bus.Fault)),
		op("1101010100 0 00 011 0010 0000 00o 11111", "nop", nop), // and yield
		op("1101010100 0 00 011 0010 0100 oo0 11111", "bti", nop),
		op("1101010100 0 00 011 0010 00mm ooo 11111", "hint", stops(bus.Hardware)), // events and pointer authentication
		op("1101010100 0 00 011 0011 mmmm 1oo 11111", "barrier", nop),
		op("1101010100 0 00 011 0011 mmmm 010 11111", "clrex", clrex),
		op("1101010100 0 01 011 0111 0100 001 ttttt", "dc zva", zeroBlock),
		op("1101010100 1 11 011 1110 0000 ooo ttttt", "mrs counter", readCounter),
		op("1101010100 r 11 011 0100 0010 000 ttttt", "mrs nzcv", moveFlags),
		op("1101010100 1 1o ooo oooo oooo ooo ttttt", "mrs", stops(bus.Hardware)),
		op("1101010100 0 11 011 oooo oooo ooo ttttt", "msr", stops(bus.Hardware)),
		op("1101010100 0 00 011 0100 000i 010 11111", "msr dit", stops(bus.Hardware)),
	}
}

func nop(fields, *Inst) action { return func(*CPU, []byte) {} }

func stops(outcome bus.Outcome) builder {
	return func(_ fields, in *Inst) action {
		in.special, in.outcome = refuse, outcome
		return nil
	}
}

// destination returns the address that field i counts the instructions to.
func destination(f fields, in *Inst) uint64 { return in.PC + f.signed('i')*instructionBytes }

func branch(f fields, in *Inst) action {
	to := destination(f, in)
	if !f.is('l') {
		return func(c *CPU, _ []byte) { c.PC = to }
	}
	in.outcome = bus.Call
	return func(c *CPU, _ []byte) { c.R[LR], c.PC = c.PC, to }
}

func branchIf(f fields, in *Inst) action {
	to, when := destination(f, in), newCondition(f.get('c'))
	return func(c *CPU, _ []byte) {
		if c.holds(when) {
			c.PC = to
		}
	}
}

// branchIfZero tests a whole register, or one bit of it.
func branchIfZero(f fields, in *Inst) action {
	to, t, ifSet := destination(f, in), f.source('t'), f.is('o')
	tested := f.width().cut(^uint64(0))
	if in.name == "tbz" {
		tested = 1 << f.get('b')
	}
	return func(c *CPU, _ []byte) {
		if (c.get(t)&tested != 0) == ifSet {
			c.PC = to
		}
	}
}

func branchToRegister(f fields, in *Inst) action {
	const br, blr, ret = 0, 1, 2
	n := f.source('n')
	switch f.get('o') {
	case br:
	case blr:
		in.outcome = bus.Call
		return func(c *CPU, _ []byte) { c.R[LR], c.PC = c.PC, c.get(n) }
	case ret:
		in.outcome = bus.Return
	default:
		return nil
	}
	return func(c *CPU, _ []byte) { c.PC = c.get(n) }
}

func zeroBlock(f fields, in *Inst) action {
	t := f.source('t')
	in.special = func(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
		start := untagged(c.get(t)) &^ (m.zeroBlock - 1)
		m.Record(in.PC, start, m.zeroBlock, bus.Write)
		if !execute {
			return bus.Plain
		}
		rest := m.Rest(start, true) // a block is at most 2 KiB
		if rest == nil {
			return bus.Fault
		}
		clear(rest[:m.zeroBlock])
		c.PC = in.End()
		return bus.Plain
	}
	return nil
}

// readCounter gives a count of instructions for the timer, so that a trace repeats.
func readCounter(f fields, in *Inst) action {
	const frequency, gigahertz = 0, 1_000_000_000
	t := f.target('t')
	if f.get('o') == frequency {
		return setTo(t, gigahertz)
	}
	in.special = func(m *Machine, c *CPU, in *Inst, execute bool) bus.Outcome {
		if execute {
			m.ticks++
			c.set(t, m.ticks)
			c.PC = in.End()
		}
		return bus.Plain
	}
	return nil
}

func moveFlags(f fields, _ *Inst) action {
	const position = 28
	from, to := f.source('t'), f.target('t')
	if f.is('r') {
		return func(c *CPU, _ []byte) { c.set(to, uint64(c.NZCV)<<position) }
	}
	return func(c *CPU, _ []byte) { c.NZCV = uint8(c.get(from) >> position & 15) }
}
