package gotest

import (
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"unsafe"
)

// A board is a file that a timed process maps too, so that its progress can be
// read while it runs. It has the layout of scrbenchBoard in hook/_testing.
type board struct {
	quit    atomic.Uint64 // tells the workers to end the round early
	over    atomic.Uint64 // a worker has found no iteration left, or has failed
	started atomic.Uint64 // workers that have called Next
	pauses  atomic.Uint64 // calls of StopTimer
	_       [12]uint64
	slots   [1024]struct {
		iterations atomic.Uint64
		_          [15]uint64
	}
}

const boardSize = int(unsafe.Sizeof(board{}))

func newBoard(dir string) (*board, error) {
	file, err := os.Create(filepath.Join(dir, "board"))
	if err != nil {
		return nil, err
	}
	// Writing it, where truncating would do, finds a full disk now and not by SIGBUS.
	if _, err := file.Write(make([]byte, boardSize)); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	memory, err := syscall.Mmap(int(file.Fd()), 0, boardSize, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_SHARED)
	if err := errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	return (*board)(unsafe.Pointer(&memory[0])), nil
}

func (b *board) unmap() {
	_ = syscall.Munmap(unsafe.Slice((*byte)(unsafe.Pointer(b)), boardSize)) // it is what Mmap gave
}

// reset readies the board for a round. The iterations go on counting.
func (b *board) reset() {
	b.over.Store(0)
	b.started.Store(0)
	b.pauses.Store(0)
}

func (b *board) iterations(workers int) (total uint64) {
	for i := range min(workers, len(b.slots)) {
		total += b.slots[i].iterations.Load()
	}
	return total
}
