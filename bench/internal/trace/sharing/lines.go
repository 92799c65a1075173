package sharing

import (
	"cmp"
	"maps"
	"math/bits"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A Program explains the places and addresses that were recorded.
type Program interface {
	Locate(Place) Location
	// Span describes the run of equal heap objects that holds an address. It is zero for anything else.
	Span(address uint64) Span
	// Ignored reports whether an access is the runtime's business, and not the program's.
	Ignored(place Place, address uint64) bool
	// NilCheck reports whether a place loads a byte only to see whether it can.
	NilCheck(Place) bool
	// Variable names the global at an address, or returns "".
	Variable(address uint64) string
}

// A Location is a place in terms of the source.
type Location struct {
	Stack       []samples.Site
	Blame, Call samples.Source
	On          string // as in [samples.Conflict]
}

// A Span is a run of heap objects, which lie end to end from Start.
type Span struct{ Start, ObjectSize uint64 }

// A touch is a use as it falls on one cache line.
type touch struct {
	thread       int
	write        bool
	bytes        mask
	calls, count int
	place, order uint32
	// fleeting marks the use of a new object by a single call. That such an
	// object has a neighbour is the allocator's doing, and does not last.
	fleeting bool
	// A nil check takes the line like any other read, but it has no use for the byte.
	nilCheck bool
	maker    Maker
}

// An alignment is one of the positions that a span's objects can have in their cache lines.
type alignment struct{ shift, step int }

// A line is the bytes that share a cache line at some alignment.
type line struct {
	start uint64
	alignment
	touches []touch
}

// scan visits each line that two threads use and one writes.
//
// The allocator gives a 48-byte object any address that is a multiple of 16, so
// its fields have four ways to fall on 64-byte lines. Each is visited, by
// sliding the lines over the span; neighbouring objects slide with it.
func (a *analysis) scan(visit func(line)) {
	size := uint64(a.LineSize)
	var visited uint64
	for _, number := range slices.Sorted(maps.Keys(a.pages)) {
		// The line before the page may slide onto it.
		for start := max(number*pageBytes, size) - size; start < (number+1)*pageBytes; start += size {
			if start < visited {
				continue
			}
			visited = start + size
			if a.contested(start, 2*size) {
				a.slide(start, visit)
			}
		}
	}
}

// blocks visits the used blocks that overlap a range.
func (a *analysis) blocks(start, size uint64, visit func(b *block, address uint64)) {
	for address := start / blockBytes * blockBytes; address < start+size; address += blockBytes {
		if a.lastPage == nil || a.lastPage.number != address/pageBytes {
			a.lastPage = a.pages[address/pageBytes]
		}
		if a.lastPage == nil {
			continue
		}
		if b := &a.lastPage.blocks[address%pageBytes/blockBytes]; b.first != 0 {
			visit(b, address)
		}
	}
}

func (a *analysis) contested(start, size uint64) bool {
	var all block
	written := false
	a.blocks(start, size, func(b *block, _ uint64) {
		all.touch(b.first)
		if b.second != 0 {
			all.touch(b.second)
		}
		written = written || b.written
	})
	return written && all.second != 0
}

// slide visits the lines that begin in the real line at start.
func (a *analysis) slide(start uint64, visit func(line)) {
	size := uint64(a.LineSize)
	if a.contested(start, size) {
		at := alignment{step: a.step(a.program.Span(start))}
		visit(line{start: start, alignment: at, touches: a.touches(start, start, start+size)})
	}
	// Lines slide within a span. One that hangs over its edge is visited for each side.
	here, next := a.program.Span(start), a.program.Span(start+size)
	within := func(span Span, low, high uint64) {
		step := a.step(span)
		for shift := step; shift < a.LineSize; shift += step {
			from := start + uint64(shift)
			if a.contested(from, size) {
				visit(line{start: from, alignment: alignment{shift: shift, step: step}, touches: a.touches(from, low, high)})
			}
		}
	}
	if here == next {
		within(here, start, start+2*size)
		return
	}
	within(here, start, start+size)
	within(next, start+size, start+2*size)
}

// step returns the distance between a span's alignments.
func (a *analysis) step(span Span) int {
	return 1 << bits.TrailingZeros64(span.ObjectSize|uint64(a.LineSize))
}

// touches returns the uses of the line at start, taken from the blocks in [low, high).
func (a *analysis) touches(start, low, high uint64) []touch {
	var touches []touch
	a.blocks(start, uint64(a.LineSize), func(b *block, address uint64) {
		if address+blockBytes <= low || address >= high {
			return
		}
		for _, u := range a.usesOf(b, address) {
			bytes := lineMask(u.bytes, int(address-start), a.LineSize)
			if bytes == (mask{}) || a.program.Ignored(u.place, address+uint64(bits.TrailingZeros64(u.bytes))) {
				continue
			}
			touches = append(touches, touch{
				thread:   int(u.thread) - 1,
				write:    u.write,
				bytes:    bytes,
				calls:    int(u.calls),
				count:    int(u.count),
				place:    u.placeID,
				maker:    cmp.Or(a.maker(address, u.bytes), a.Earlier.maker(address, u.bytes)),
				order:    u.order,
				fleeting: u.calls == 1 && u.bytes&^b.born == 0,
				nilCheck: !u.write && bits.OnesCount64(u.bytes) == 1 && a.program.NilCheck(u.place),
			})
		}
	})
	return touches
}
