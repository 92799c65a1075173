package testing

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// A scrbenchRound is one call of RunParallel. Its b.N iterations are claimed
// in chunks, so large that the counter stays cold on hundreds of CPUs.
type scrbenchRound struct {
	traced bool
	fenced bool           // it comes before a traced one, which may take its objects from a pool
	board  *scrbenchBoard // where a timed round shows its progress
	ran    bool
	took   time.Duration

	n, chunk, grain uint64

	_         [128]byte
	claimed   atomic.Uint64
	exhausted atomic.Bool
	_         [128]byte
}

// A PB is used by RunParallel for running parallel benchmarks.
type PB struct {
	_       [128]byte
	left    uint64 // of the grain
	granted uint64 // the size of the grain
	claimed uint64 // what is left of the chunk
	worker  int
	traced  bool
	round   *scrbenchRound
	_       [128]byte
}

// Next reports whether there are more iterations to execute. It is small enough to be inlined.
func (pb *PB) Next() bool {
	if pb.left == 0 {
		return pb.scrbenchRefill()
	}
	pb.left--
	return true
}

func (pb *PB) scrbenchRefill() bool {
	if pb.traced {
		scrbenchNext(pb.worker)
		return true
	}
	r := pb.round
	if r.board != nil {
		r.board.count(pb.worker, pb.granted)
	}
	if pb.claimed == 0 {
		pb.claimed = r.claim()
	}
	if pb.claimed == 0 {
		return false
	}
	pb.granted = scrbenchMin(r.grain, pb.claimed)
	pb.claimed -= pb.granted
	pb.left = pb.granted - 1
	return true
}

func (r *scrbenchRound) claim() uint64 {
	start := r.claimed.Add(r.chunk) - r.chunk
	if start < r.n && (r.board == nil || r.board.quit.Load() == 0) {
		return scrbenchMin(r.chunk, r.n-start)
	}
	r.exhausted.Store(true)
	if r.board != nil {
		r.board.over.Store(1)
	}
	return 0
}

// RunParallel shares b.N iterations among parallelism*GOMAXPROCS goroutines, each of which runs body.
func (b *B) RunParallel(body func(*PB)) {
	const (
		chunksPerWorker = 256
		grainsPerProc   = 25_000 // about 10 µs each
	)
	if b.N == 0 {
		return
	}
	procs := runtime.GOMAXPROCS(0)
	workers := b.parallelism * procs
	r, leave := scrbench.enter(b, workers)
	defer leave()
	r.ran = true
	if r.traced {
		scrbench.runTraced(b, body)
		return
	}
	if r.fenced {
		scrbenchFence()
		defer scrbenchFence()
	}
	r.n = uint64(b.N)
	r.chunk = scrbenchMax(r.n/uint64(workers*chunksPerWorker), 1)
	r.grain = scrbenchMax(r.n/uint64(procs*grainsPerProc), 1)
	if r.board != nil {
		scrbench.awaitStart(b, workers)
	}
	began := time.Now()
	var running sync.WaitGroup
	running.Add(workers)
	for i := 0; i < workers; i++ {
		go func(worker int) {
			defer running.Done()
			defer func() {
				if r.board != nil && b.Failed() { // the others must not be timed without it
					r.board.over.Store(1)
				}
			}()
			body(&PB{worker: worker, round: r})
		}(i)
	}
	running.Wait()
	r.took = time.Since(began)
	if r.board != nil {
		r.board.over.Store(1)
	}
	if !r.exhausted.Load() && !b.Failed() {
		b.Fatal("every body of RunParallel returned while pb.Next() was still true")
	}
}
