package trace

import (
	"runtime"
	"sync"
	"unsafe"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/unsafely"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

// A Program is what the child runs.
type Program struct {
	Threads int
	New     func() machine.Instance
	Turns   []Turn
}

// A Turn is a stretch in which one thread runs, and the others stand still.
type Turn struct {
	Thread int
	Traced bool
	Run    func(machine.Handle)
}

// A thread stops at a breakpoint, and mailbox tells the tracer why: a thread
// number is the thread to resume.
var mailbox int64

const (
	traceCall = -1 - iota
	finished
)

// randState replaces the runtime's source of hash seeds, so that keys land in
// the same buckets every time.
var randState uint64

// Serve is the child's side of [Run]. It does not return.
func Serve[J any](build func(J) (Program, error)) {
	child.Stream(func(job J, send func([]int)) error {
		runtime.MemProfileRate = 0
		p, err := build(job)
		if err != nil {
			return err
		}
		p.run(send)
		return nil
	})
}

func (p Program) run(send func(tids []int)) {
	var instance machine.Instance
	handles := make([]machine.Handle, p.Threads)
	turns := make([]Turn, p.Threads, p.Threads+len(p.Turns))
	for t := range turns {
		turns[t] = Turn{Thread: t, Run: func(machine.Handle) {
			alignAllocator()
			if t == 0 {
				instance = p.New()
			}
			handles[t] = instance.Thread(t)
		}}
	}
	turns = append(turns, p.Turns...)

	var ready, done sync.WaitGroup
	tids, seized := make([]int, p.Threads), make(chan struct{})
	ready.Add(p.Threads)
	for t := range p.Threads {
		done.Go(func() {
			defer child.Guard()
			runtime.LockOSThread()
			growStack(64)
			marked := new(markedHandle)
			tids[t] = host.ThreadID()
			ready.Done()
			<-seized
			stop(0)
			for i, turn := range turns {
				if turn.Thread != t {
					continue
				}
				// A stopped thread is soon marked for preemption. Have that over with.
				runtime.Gosched()
				randState = uint64(i+1) * 0x9e3779b97f4a7c15
				if marked.Handle = handles[t]; turn.Traced {
					turn.Run(marked)
				} else {
					turn.Run(handles[t])
				}
				if i+1 == len(turns) {
					stop(finished)
				}
				stop(int64(turns[i+1].Thread))
			}
		})
	}
	ready.Wait()
	send(tids)
	awaitTracer(tids)
	close(seized)
	done.Wait()
}

// stop hands control to the tracer. The thread keeps its P meanwhile, and there
// are only as many Ps as threads, so no two ever share an allocator cache.
func stop(why int64) {
	unsafely.Pin()
	mailbox = why
	runtime.Breakpoint()
	unsafely.Unpin()
}

type markedHandle struct{ machine.Handle }

// The tracer records from the first indirect call after the breakpoint until it returns.
func (m *markedHandle) Do(c specs.Call) specs.Response {
	unsafely.Pin()
	mailbox = traceCall
	runtime.Breakpoint()
	r := m.Handle.Do(c)
	unsafely.Unpin()
	return r
}

//go:noinline
func growStack(kib int) byte {
	var frame [1024]byte
	if kib > 0 {
		frame[kib] = growStack(kib - 1)
	}
	return frame[kib/2]
}

var (
	bytesSink    []byte
	pointersSink []*byte
)

// alignAllocator starts a fresh span in every size class whose objects straddle
// cache lines. Which objects are neighbours then owes nothing to what the
// runtime happened to allocate as it started.
func alignAllocator() {
	const span, tiny = 8192, 16
	until := func(period, remainder uintptr, allocate func() unsafe.Pointer) {
		for range span {
			if uintptr(allocate())%period == remainder {
				return
			}
		}
	}
	until(tiny, tiny-1, func() unsafe.Pointer { bytesSink = make([]byte, 1); return unsafe.Pointer(&bytesSink[0]) })
	for size := 8; size <= 512; size += 8 {
		until(span, 0, func() unsafe.Pointer { bytesSink = make([]byte, max(size, tiny)); return unsafe.Pointer(&bytesSink[0]) })
		until(span, 0, func() unsafe.Pointer { pointersSink = make([]*byte, size/8); return unsafe.Pointer(&pointersSink[0]) })
	}
}
