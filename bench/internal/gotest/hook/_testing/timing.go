package testing

import (
	"bufio"
	"fmt"
	"os"
	"runtime"
	"sync/atomic"
	"syscall"
	"unsafe"
)

// A scrbenchBoard is a file that the timing process maps too. It has the layout of board in board.go.
type scrbenchBoard struct {
	quit    atomic.Uint64
	over    atomic.Uint64
	started atomic.Uint64
	pauses  atomic.Uint64
	_       [12]uint64
	slots   [1024]struct {
		iterations atomic.Uint64
		_          [15]uint64
	}
}

var (
	scrbenchShared atomic.Pointer[scrbenchBoard]
	scrbenchOrders *bufio.Reader
)

// count adds a worker's finished iterations. It has finished none at its first call.
func (board *scrbenchBoard) count(worker int, iterations uint64) {
	if iterations == 0 {
		board.started.Add(1)
		return
	}
	board.slots[worker%len(board.slots)].iterations.Add(iterations)
}

// time runs the benchmark once for each order, until the orders end.
func (j *scrbenchJob) time(b *B) {
	file, err := os.OpenFile(j.dir+"/board", os.O_RDWR, 0)
	scrbenchMust(err)
	defer file.Close()
	memory, err := syscall.Mmap(int(file.Fd()), 0, int(unsafe.Sizeof(scrbenchBoard{})), syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	scrbenchMust(err)
	board := (*scrbenchBoard)(unsafe.Pointer(&memory[0]))
	scrbenchShared.Store(board)
	scrbenchOrders = bufio.NewReader(os.NewFile(4, "orders"))

	runtime.GOMAXPROCS(j.procs)
	j.tell("idle", b.name, "0")
	for {
		var n int
		if _, err := fmt.Fscanf(scrbenchOrders, "run %d\n", &n); err != nil {
			return
		}
		r := &scrbenchRound{board: board}
		if !j.run(b, n, r) || !r.ran {
			return
		}
		j.tell("idle", b.name, fmt.Sprint(int64(r.took)))
	}
}

// awaitStart holds the workers back until every process of the point has set up.
func (j *scrbenchJob) awaitStart(b *B, workers int) {
	j.tell("ready", b.name, fmt.Sprint(workers))
	scrbenchOrders.ReadString('\n')
}
