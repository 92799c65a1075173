package isa

// An Inst is a decoded instruction.
type Inst struct {
	pc      uint64
	decoded decoded
}

// PC returns the instruction's address.
func (in *Inst) PC() uint64 { return in.pc }

// End returns the address of the instruction after it, to which a call returns.
// For an unknown instruction it may be wrong.
func (in *Inst) End() uint64 { return in.pc + in.decoded.Len() }

// Stepping says how the hardware can run it.
func (in *Inst) Stepping() Stepping { return in.decoded.Stepping() }

// String names it for a message.
func (in *Inst) String() string { return in.decoded.String() }

// A Noted is an instruction with what the tracer wants to remember about its address.
type Noted[T any] struct {
	Note T
	Inst
}

// Code decodes each instruction of a process once. Code that changes is not noticed.
type Code[T any] struct {
	read func(pc uint64, text []byte) int
	note func(*Inst) T

	recent [1 << 16]*Noted[T] // by the low bits of the address
	all    map[uint64]*Noted[T]
}

// NewCode returns an empty cache. For each new address it calls read, which
// fills as much of text as it can, without the tracer's own breakpoints, and
// returns how much that was; and then note.
func NewCode[T any](read func(pc uint64, text []byte) int, note func(*Inst) T) *Code[T] {
	return &Code[T]{read: read, note: note, all: map[uint64]*Noted[T]{}}
}

// At returns the instruction at pc. One that cannot be read is unknown.
func (c *Code[T]) At(pc uint64) *Noted[T] {
	in := c.recent[uint16(pc)]
	if in == nil || in.pc != pc {
		return c.find(pc)
	}
	return in
}

func (c *Code[T]) find(pc uint64) *Noted[T] {
	in := c.all[pc]
	if in == nil {
		text := make([]byte, longestInstruction)
		text = text[:c.read(pc, text)]
		in = &Noted[T]{Inst: Inst{pc: pc, decoded: decode(text, pc)}}
		in.Note = c.note(&in.Inst)
		c.all[pc] = in
	}
	c.recent[uint16(pc)] = in
	return in
}
