package measure

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// GarbagePerThread is how much is made before a collection between slices lets
// memory be reused. Until then it is fresh, and on its thread's NUMA node.
const GarbagePerThread = 4 << 20

// A heapReport is what a process's heap did in a slice, in bytes and collections.
type heapReport struct {
	instance    int64 // taken by the first instances
	allocated   int64 // by the calls
	collections int64 // during the calls
	objects     int64 // afterwards, garbage included
	held        int64 // from the system
}

// A heap is the leader's watch on its process's memory. On pinned threads the
// collector is off, and the leader runs it between slices.
type heap struct {
	heapReport
	managed   bool
	share     int64 // of the machine's memory, for garbage
	tolerated int64 // garbage
	sized     bool
	atStart   heapReport

	readings           []metrics.Sample
	total, cycles      int64 // at the last reading
	totalWhenLastClean int64
}

func newHeap(job Job, threads int) *heap {
	h := &heap{managed: !job.GoScheduler, share: job.Garbage, tolerated: int64(threads) * GarbagePerThread}
	if h.share > 0 {
		h.tolerated = min(h.tolerated, h.share/2)
	}
	for _, name := range []string{"/gc/heap/allocs:bytes", "/gc/cycles/total:gc-cycles", "/memory/classes/heap/objects:bytes",
		"/memory/classes/total:bytes", "/memory/classes/heap/released:bytes"} {
		h.readings = append(h.readings, metrics.Sample{Name: name})
	}
	h.read()
	h.atStart, h.totalWhenLastClean = h.heapReport, h.total
	if h.managed {
		debug.SetGCPercent(100)
	}
	return h
}

// read returns what has happened since it was last called.
func (h *heap) read() (allocated, collections int64) {
	metrics.Read(h.readings)
	value := func(i int) int64 { return int64(h.readings[i].Value.Uint64()) }
	allocated, collections = value(0)-h.total, value(1)-h.cycles
	h.total, h.cycles = value(0), value(1)
	h.objects, h.held = value(2), value(3)-value(4)
	return allocated, collections
}

// built is called once instances have been built. The first are built with the
// collector on, and show how much memory they take. Past that and the share for
// garbage it runs even in a round, which is all that stops greedy calls from exhausting memory.
func (h *heap) built() {
	allocated, _ := h.read()
	if h.sized {
		return
	}
	h.sized, h.instance = true, allocated
	if allocated > GarbagePerThread { // much of it may be garbage
		h.collect()
		h.instance = max(h.objects-h.atStart.objects, 0)
	}
	if !h.managed {
		return
	}
	debug.SetGCPercent(-1)
	if h.share > 0 && os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(h.atStart.held + 2*h.instance + h.share) // the next is built before the last is freed
	}
}

func (h *heap) collect() {
	runtime.GC()
	h.read()
	h.totalWhenLastClean = h.total
}

// ran is called after a round.
func (h *heap) ran() {
	allocated, collections := h.read()
	h.allocated += allocated
	h.collections += collections
}

func (h *heap) littered() bool { return h.managed && h.total-h.totalWhenLastClean > h.tolerated }

// endSlice collects, if there is enough to collect, and returns the slice's report.
func (h *heap) endSlice() heapReport {
	r := h.heapReport
	if h.littered() {
		h.collect()
	}
	h.allocated, h.collections = 0, 0
	return r
}
