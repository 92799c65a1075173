package goruntime

// A Finder calls runtime.findObject in the traced process, which spares the
// tracer from knowing the heap's tables. It returns the start of the object that
// holds an address, its span's descriptor, and its index in the span. A stack has
// a span but no object, and other memory has neither.
type Finder func(address uint64) (base, span, index uint64)

// A Region is what the runtime uses a page for.
type Region struct {
	Stack bool
	// Objects of ObjectSize lie end to end from Start. It is 0 outside the heap, and for a large object.
	Start, ObjectSize uint64
}

// A Heap answers questions about a process that no longer runs.
type Heap struct {
	find    Finder
	regions map[uint64]Region
}

// NewHeap returns a heap that asks find.
func NewHeap(find Finder) *Heap { return &Heap{find: find, regions: map[uint64]Region{}} }

// Region describes the page of an address.
func (h *Heap) Region(address uint64) Region {
	const pageBytes = 8192 // the runtime's, not the kernel's
	page := address &^ (pageBytes - 1)
	r, known := h.regions[page]
	if !known {
		r = h.probe(page)
		h.regions[page] = r
	}
	return r
}

func (h *Heap) probe(address uint64) Region {
	const largest = 32 << 10
	base, span, index := h.find(address)
	if base == 0 {
		return Region{Stack: span != 0}
	}
	// Another object of the span gives away the size.
	for distance := uint64(8); distance <= 2*largest; distance *= 2 {
		for _, other := range []uint64{base + distance, base - distance} {
			otherBase, otherSpan, otherIndex := h.find(other)
			if otherBase != 0 && otherSpan == span && otherIndex != index {
				size := uint64(int64(otherBase-base) / int64(otherIndex-index))
				return Region{Start: base - index*size, ObjectSize: size}
			}
		}
	}
	return Region{}
}

// Object returns the start of the small object that holds an address, or 0.
func (h *Heap) Object(address uint64) uint64 {
	r := h.Region(address)
	if r.ObjectSize == 0 {
		return 0
	}
	return address - (address-r.Start)%r.ObjectSize
}
