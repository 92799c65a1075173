package sharing

// A Maker is whoever allocated an object. Each thread allocates from spans of
// its own, so what two makers allocate is side by side only by chance: when one
// takes over a span that the other has left half full.
type Maker uint16

const (
	setUp   Maker = 0 // or anyone else whose allocations were not recorded
	unknown Maker = 1<<16 - 1
)

// NthMaker returns a maker for each n from 0. Past some thousands they cannot be told apart.
func NthMaker(n int) Maker { return Maker(min(n+1, int(unknown))) }

func (m Maker) differs(other Maker) bool { return m != other && m != unknown && other != unknown }

// births says who allocated the bytes of a block.
type births struct {
	born, byLatest  uint64
	latest, earlier Maker
}

// Allocated records that the allocator has handed out a range.
func (r *Recorder) Allocated(maker Maker, address, size uint64) {
	const largest = 32 << 10 // a larger object has pages to itself
	if size > largest {
		return
	}
	for size > 0 {
		bytes, n := firstBlock(address, size)
		b := r.block(address)
		b.add(maker, bytes)
		// The calls so far used other objects.
		b.read.calls, b.write.calls = 0, 0
		b.read.lastCall, b.write.lastCall = 0, 0
		address += n
		size -= n
	}
}

func (b *births) add(maker Maker, bytes uint64) {
	if maker != b.latest {
		b.earlier = b.latest
		if b.born != b.byLatest {
			b.earlier = unknown
		}
		b.latest, b.byLatest = maker, 0
	}
	b.born |= bytes
	b.byLatest |= bytes
}

// maker returns who allocated some bytes of the block at an address.
func (r *Recorder) maker(address, bytes uint64) Maker {
	if r == nil || r.pages[address/pageBytes] == nil {
		return setUp
	}
	switch b := r.block(address); {
	case bytes&b.born == 0:
		return setUp
	case bytes&^b.byLatest == 0:
		return b.latest
	case bytes&^b.born == 0 && bytes&b.byLatest == 0:
		return b.earlier
	}
	return unknown
}
