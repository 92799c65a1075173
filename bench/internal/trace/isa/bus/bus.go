package bus

// PageSize divides every page size that Linux uses.
const PageSize = 4096

// A Page is an aligned block of memory.
type Page = [PageSize]byte

// Memory is the traced process's memory.
type Memory interface {
	// Page returns the page that starts at address, or nil if the hardware has
	// to make the access. If write is set the caller will change it. It must be
	// the same page for reading and writing, and is used until the next Flush.
	Page(address uint64, write bool) *Page
}

// A Bus gives an interpreter quick access to Memory, and records what it uses.
type Bus struct {
	Memory    Memory
	Recording bool

	// Operand is the memory that the current instruction works on. It is looked
	// up before the instruction starts, so that a fault leaves nothing half done.
	Operand []byte
	// An operand that crosses a page is a copy of these two parts.
	low, high []byte
	joined    [64]byte

	accesses               []Access
	ignored, ignoredLength uint64

	readable, writable [cachedPages]cachedPage
	filled             []uint16 // so that a flush costs no more than the look-ups before it
}

const cachedPages = 4096

type cachedPage struct {
	last uint64 // the address of its last byte, which is never zero
	page *Page
}

// slot mixes in high bits, because stacks and arenas lie at round addresses.
func slot(address uint64) uint64 { return (address>>12 ^ address>>24) % cachedPages }

// Flush forgets the pages that Memory has handed out.
func (b *Bus) Flush() {
	for _, i := range b.filled {
		b.readable[i] = cachedPage{}
		b.writable[i] = cachedPage{}
	}
	b.filled = b.filled[:0]
}

// Cached returns the size bytes at address if that is quick, and otherwise nil.
func (b *Bus) Cached(address, size uint64, write bool) []byte {
	cached := &b.readable[slot(address)]
	if write {
		cached = &b.writable[slot(address)]
	}
	offset := address % PageSize
	if cached.last != address|(PageSize-1) || offset+size > PageSize {
		return nil
	}
	return cached.page[offset : offset+size]
}

// Rest returns the bytes from address to the end of its page, or nil.
func (b *Bus) Rest(address uint64, write bool) []byte {
	offset := address % PageSize
	if rest := b.Cached(address, PageSize-offset, write); rest != nil {
		return rest
	}
	page := b.Memory.Page(address-offset, write)
	if page == nil {
		return nil
	}
	i := slot(address)
	if b.readable[i].page == nil {
		b.filled = append(b.filled, uint16(i))
	}
	b.readable[i] = cachedPage{last: address | (PageSize - 1), page: page}
	if write {
		b.writable[i] = b.readable[i]
	}
	return page[offset:]
}

// Open sets Operand to at most 64 bytes, and reports whether it could.
func (b *Bus) Open(address, size uint64, write bool) bool {
	low := b.Rest(address, write)
	if low == nil {
		return false
	}
	room := uint64(len(low))
	if size <= room {
		b.Operand = low[:size]
		return true
	}
	high := b.Rest(address+room, write)
	if high == nil {
		return false
	}
	b.Operand = b.joined[:size]
	copy(b.Operand, low)
	copy(b.Operand[room:], high)
	if write {
		b.low, b.high = low, high
	}
	return true
}

// Close ends the use of an operand that was opened for writing.
func (b *Bus) Close() {
	if b.low != nil {
		n := copy(b.low, b.Operand)
		copy(b.high, b.Operand[n:])
		b.low, b.high = nil, nil
	}
}

// Reachable reports whether every page of a range can be had.
func (b *Bus) Reachable(address, size uint64, write bool) bool {
	for size > 0 {
		n := min(size, uint64(len(b.Rest(address, write))))
		if n == 0 {
			return false
		}
		address += n
		size -= n
	}
	return true
}

// Fetch fills as much of text as it can from address, and returns that part.
func (b *Bus) Fetch(address uint64, text []byte) []byte {
	n := copy(text, b.Rest(address, false))
	if n > 0 && n < len(text) {
		n += copy(text[n:], b.Rest(address+uint64(n), false))
	}
	return text[:n]
}

// Ignore leaves out the accesses that start in [low, high).
func (b *Bus) Ignore(low, high uint64) { b.ignored, b.ignoredLength = low, high-low }

// Record notes an access, unless it is to be left out.
func (b *Bus) Record(pc, address, size uint64, mode Mode) {
	if b.Recording && address-b.ignored >= b.ignoredLength {
		b.accesses = append(b.accesses, Access{PC: pc, Address: address, Size: size, Mode: mode})
	}
}

// Drain returns the accesses since the last Drain, and will reuse their memory.
func (b *Bus) Drain() []Access {
	accesses := b.accesses
	b.accesses = b.accesses[:0]
	return accesses
}
