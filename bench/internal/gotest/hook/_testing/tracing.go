package testing

import (
	"runtime"
	"sync"
)

// The tracer finds these two by name. An iteration lasts from one call of
// scrbenchNext to the next, and scrbenchDone says that a worker has ended.

//go:noinline
func scrbenchNext(worker int) {}

//go:noinline
func scrbenchDone(worker int) {}

func (j *scrbenchJob) trace(b *B) {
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
	scrbenchLeaveLines()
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

// scrbenchLeaveLines moves the allocator on in each small size class, so that
// a worker's first objects share no cache line with the set-up's last.
func scrbenchLeaveLines() {
	const largest = 512
	for size := 8; size <= largest; size += 8 {
		for i := 0; i < scrbenchMax(2, largest/size); i++ {
			scrbenchBytes = make([]byte, size)
			scrbenchPointers = make([]*byte, size/8)
		}
	}
}
