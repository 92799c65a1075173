package testing

import (
	"runtime"
	"sync"
	"unsafe"
)

// The tracer finds these two by name. An iteration lasts from one call of
// scrbenchNext to the next, and scrbenchDone says that a worker has ended.

//go:noinline
func scrbenchNext(worker int) {}

//go:noinline
func scrbenchDone(worker int) {}

func (j *scrbenchJob) trace(b *B) {
	// Two collections empty every sync.Pool. The first run had one worker, whose objects lie side by side.
	runtime.GC()
	runtime.GC()
	scrbenchFence()
	scrbenchFence() // another P may have taken a span with holes meanwhile
	j.run(b, j.n, &scrbenchRound{traced: true})
}

// runTraced hands the process to the tracer, which ends it once it has seen enough.
func (j *scrbenchJob) runTraced(b *B, body func(*PB)) {
	if runtime.GOMAXPROCS(0) < j.procs { // each worker needs a P of its own, and the tracer a few to spare
		runtime.GOMAXPROCS(j.procs)
	}
	pbs := make([]*PB, j.workers)
	for i := range pbs {
		pbs[i] = &PB{worker: i, traced: true}
	}
	var running sync.WaitGroup
	running.Add(len(pbs))
	runtime.MemProfileRate = 0
	scrbenchFence()
	scrbenchStop()
	for _, pb := range pbs {
		go func(pb *PB) {
			defer running.Done()
			defer scrbenchDone(pb.worker)
			defer func() {
				if b.Failed() { // the process may not live to say so later
					j.tell("failed", b.name, b.scrbenchOutput())
				}
			}()
			body(pb)
		}(pb)
	}
	running.Wait()
}

var (
	scrbenchBytes    []byte
	scrbenchPointers []*byte
)

// scrbenchFence has every P take its next small object from the start of a span. Which
// objects would otherwise lie side by side is an accident, and differs from one trace to the next.
func scrbenchFence() {
	const largest = 512 // bigger objects begin on a cache line
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats) // which makes every P give up its half-used spans, so that they are filled here
	unused := stats.HeapInuse - stats.HeapAlloc
	for size := 8; size <= largest; size += 8 {
		scrbenchFillSpans(size, unused, func() unsafe.Pointer {
			scrbenchBytes = make([]byte, size)
			return unsafe.Pointer(&scrbenchBytes[0])
		})
		scrbenchFillSpans(size, unused, func() unsafe.Pointer {
			scrbenchPointers = make([]*byte, size/8)
			return unsafe.Pointer(&scrbenchPointers[0])
		})
	}
}

// scrbenchFillSpans uses up the half-used spans, which the allocator takes first, and leaves none.
func scrbenchFillSpans(size int, unused uint64, allocate func() unsafe.Pointer) {
	const spanBytes = 8192
	// A span is new if objects came one after another from its start to about its end. One that was collected has holes.
	run, end := 0, uintptr(0)
	for filled := uint64(0); filled < unused+4*spanBytes; filled += uint64(size) {
		offset := uintptr(allocate()) % spanBytes
		switch {
		case offset == 0 && run > 0 && end > spanBytes*7/8:
			for i := 1; i < run; i++ {
				allocate()
			}
			return
		case offset == 0:
			run = 1
		case run > 0 && offset >= end && offset < end+uintptr(size):
			run++
		default:
			run = 0
		}
		end = offset + uintptr(size)
	}
}
