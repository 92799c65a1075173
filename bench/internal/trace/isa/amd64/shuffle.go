package amd64

func move(_ *CPU, in *Inst, d, a, _ *Vector) { copy(d[:], a[:in.a.size]) }

func replaceLow(_ *CPU, in *Inst, d, a, b *Vector) {
	*d.lane(0) = *a.lane(0)
	copy(d[:], b[:in.b.size])
}

func movhlps(_ *CPU, _ *Inst, d, a, b *Vector) {
	d.putWord(0, b.word(1))
	d.putWord(1, a.word(1))
}

func movhps(_ *CPU, _ *Inst, d, a, b *Vector) {
	d.putWord(0, a.word(0))
	d.putWord(1, b.word(0))
}

// part returns the piece of v, of the given size, that the constant chooses among those in whole bytes.
func part(v *Vector, in *Inst, size, whole int) []byte {
	start := int(in.immediate&0xff) * size & (whole - 1)
	return v[start : start+size]
}

func insert(size int) packed {
	return func(_ *CPU, in *Inst, d, a, b *Vector) {
		copy(d[:], a[:in.a.size])
		copy(part(d, in, size, in.a.bytes()), b[:])
	}
}

func extract(size int) packed {
	return func(_ *CPU, in *Inst, d, a, _ *Vector) { copy(d[:], part(a, in, size, in.a.bytes())) }
}

func repeat(d *Vector, width int, piece []byte) {
	for i := 0; i < width; i += len(piece) {
		copy(d[i:width], piece)
	}
}

func broadcast(_ *CPU, in *Inst, d, a, _ *Vector) { repeat(d, in.width, a[:in.a.size]) }

func broadcastElement(_ *CPU, in *Inst, d, a, _ *Vector) { repeat(d, in.width, a[:in.element]) }

func pshufb(_ *CPU, in *Inst, d, a, b *Vector) {
	for i, choice := range b[:in.width] {
		if choice < 0x80 {
			d[i] = a[i&^15|int(choice&15)]
		}
	}
}

// choice returns the i'th two bits of the constant.
func choice(in *Inst, i int) int { return int(in.immediate >> (i % 4 * 2) & 3) }

// shuffleFour fills each four elements with two from a and two from b.
func shuffleFour(_ *CPU, in *Inst, d, a, b *Vector) {
	for i := range in.elements() {
		from := [...]*Vector{a, b}[i>>1&1]
		d.put(in.element, i, from.at(in.element, i&^3+choice(in, i)))
	}
}

func shufpd(_ *CPU, in *Inst, d, a, b *Vector) {
	for i := range in.elements() {
		from := [...]*Vector{a, b}[i&1]
		d.putWord(i, from.word(i&^1+int(in.immediate>>i&1)))
	}
}

// shuffleHalf shuffles the four elements of each lane that start at first.
func shuffleHalf(first int) packed {
	return func(_ *CPU, in *Inst, d, a, _ *Vector) {
		for i := range in.elements() {
			from := i
			if i&4 == first {
				from = i&^3 + choice(in, i)
			}
			d.put(2, i, a.at(2, from))
		}
	}
}

// slide fills d from the given byte on of low followed by high.
func slide(d, low, high []byte, by int) {
	if by < len(low) {
		n := copy(d, low[by:])
		copy(d[n:], high)
	} else if by < len(low)+len(high) {
		copy(d, high[by-len(low):])
	}
}

func palignr(_ *CPU, in *Inst, d, a, b *Vector) {
	for i := range in.width / laneBytes {
		slide(d.lane(i)[:], b.lane(i)[:], a.lane(i)[:], int(in.immediate&0xff))
	}
}

func valign(_ *CPU, in *Inst, d, a, b *Vector) {
	slide(d[:in.width], b[:in.width], a[:in.width], int(in.immediate&0xff)%in.elements()*in.element)
}

func psrldq(_ *CPU, in *Inst, d, a, _ *Vector) {
	for i := range in.width / laneBytes {
		slide(d.lane(i)[:], a.lane(i)[:], nil, int(in.immediate&0xff))
	}
}

func pslldq(_ *CPU, in *Inst, d, a, _ *Vector) {
	for i := range in.width / laneBytes {
		copy(d.lane(i)[min(in.immediate&0xff, laneBytes):], a.lane(i)[:])
	}
}

// interleave takes turns between a and b, from the half of each lane that starts at the given byte.
func interleave(start int) packed {
	return func(_ *CPU, in *Inst, d, a, b *Vector) {
		size := in.element
		for to := 0; to < in.width; to += 2 * size {
			from := to&^15 + start + to&15/2
			copy(d[to:], a[from:from+size])
			copy(d[to+size:], b[from:from+size])
		}
	}
}

func blend(_ *CPU, in *Inst, d, a, b *Vector) {
	for i := range in.elements() {
		from := [...]*Vector{a, b}[in.immediate>>(i%8)&1]
		d.put(in.element, i, from.at(in.element, i))
	}
}

func permuteLanes(_ *CPU, in *Inst, d, a, b *Vector) {
	for i := range 2 {
		control := int(in.immediate >> (4 * i) & 15)
		if control&8 == 0 {
			from := [...]*Vector{a, b}[control>>1&1]
			*d.lane(i) = *from.lane(control & 1)
		}
	}
}

func permute(_ *CPU, in *Inst, d, indexes, table *Vector) {
	n := in.elements()
	for i := range n {
		d.put(in.element, i, table.at(in.element, int(indexes[i*in.element])&(n-1)))
	}
}

// permuteTwo looks the destination's elements up in a followed by b.
func permuteTwo(c *CPU, in *Inst, d, a, b *Vector) {
	n := in.elements()
	for i := range n {
		index := int(c.V[in.dst.n][i*in.element])
		table := a
		if index&n != 0 {
			table = b
		}
		d.put(in.element, i, table.at(in.element, index&(n-1)))
	}
}

// compress packs the selected elements together. Its mask chooses what is read, not what is written.
func compress(c *CPU, in *Inst, _ []byte) {
	from, target := c.V[in.a.n], &c.V[in.dst.n]
	if in.zeroes {
		*target = Vector{}
	}
	clear(target[in.width:])
	n := 0
	for i := range in.elements() {
		if c.selected(in)>>i&1 != 0 {
			target.put(in.element, n, from.at(in.element, i))
			n++
		}
	}
}
