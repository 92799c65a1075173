package bus

// Code keeps decoded instructions by address.
type Code[Inst any] struct {
	recent [1 << 14]struct {
		pc uint64
		in *Inst
	}
	all map[uint64]*Inst
}

// Find returns the instruction at pc, or nil if it has not been added.
func (c *Code[Inst]) Find(pc uint64) *Inst {
	recent := &c.recent[(pc^pc>>14)%uint64(len(c.recent))]
	if recent.pc != pc || recent.in == nil {
		recent.pc = pc
		recent.in = c.all[pc]
	}
	return recent.in
}

// Add keeps the instruction at pc.
func (c *Code[Inst]) Add(pc uint64, in *Inst) {
	if c.all == nil {
		c.all = map[uint64]*Inst{}
	}
	c.all[pc] = in
}
