package trace

import (
	"runtime"
	"slices"
	"sync"
	"unsafe"

	"github.com/scrbench/scrbench/bench/internal/trace/sharing"
	"github.com/scrbench/scrbench/bench/internal/unsafely"
)

// spanBytes is the size of the runs of memory from which a P hands out small objects of one size.
const spanBytes = 8192

var (
	bytesSink    []byte
	pointersSink []*byte
)

// smallClasses returns the allocator's sizes whose objects share cache lines.
var smallClasses = sync.OnceValue(func() (sizes []int) {
	for size := 8; size <= 512; size += 8 {
		bytesSink = slices.Grow([]byte(nil), size) // which rounds up to a class
		if cap(bytesSink) == size {
			sizes = append(sizes, size)
		}
	}
	return sizes
})

// eachSmallClass calls use with a way to allocate in each small class, with pointers and without.
func eachSmallClass(use func(size int, allocate func() unsafe.Pointer)) {
	for _, size := range smallClasses() {
		use(size, func() unsafe.Pointer {
			bytesSink = make([]byte, size)
			return unsafe.Pointer(&bytesSink[0])
		})
		use(size, func() unsafe.Pointer {
			pointersSink = make([]*byte, size/8)
			return unsafe.Pointer(&pointersSink[0])
		})
	}
}

// startFreshSpans has every P take its next small object from the start of a span. Which objects
// are neighbours then owes nothing to what was allocated before, or to which P a thread has got.
func startFreshSpans() {
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats) // which makes every P give up its half-used spans, so that they are filled here
	unsafely.Pin()
	defer unsafely.Unpin()
	eachSmallClass(func(_ int, allocate func() unsafe.Pointer) { fillSpans(allocate) })
}

// fillSpans uses up the half-used spans, which the allocator takes first, and leaves none.
func fillSpans(allocate func() unsafe.Pointer) {
	toNextSpan := func() int {
		objects := 1
		for uintptr(allocate())%spanBytes != 0 {
			objects++
		}
		return objects
	}
	toNextSpan()
	perSpan := toNextSpan()
	for range perSpan - 1 {
		allocate()
	}
}

// separateAllocations keeps what has been allocated off the lines of what will
// be. On real cores each thread allocates from spans of its own; during set-up
// the threads run one at a time, and may share a P and its spans.
func separateAllocations() {
	eachSmallClass(func(size int, allocate func() unsafe.Pointer) {
		for filled := 0; filled < sharing.MaxLineSize; filled += size {
			allocate()
		}
	})
}
