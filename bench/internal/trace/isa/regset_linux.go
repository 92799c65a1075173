//go:build amd64 || arm64

package isa

import (
	"debug/elf"
	"fmt"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Supported reports whether threads can be traced on this system.
const Supported = true

// transfer gets or sets one set of a stopped thread's registers, and returns its size.
func transfer(request, tid int, set elf.NType, data []byte) (int, error) {
	vector := unix.Iovec{Base: &data[0], Len: uint64(len(data))}
	_, _, errno := unix.RawSyscall6(unix.SYS_PTRACE, uintptr(request), uintptr(tid), uintptr(set), uintptr(unsafe.Pointer(&vector)), 0, 0)
	if errno != 0 {
		return 0, fmt.Errorf("registers of thread %d (set %#x): %w", tid, int(set), errno)
	}
	return int(vector.Len), nil
}

// bytesOf returns the memory of a structure that the kernel fills in.
func bytesOf[T any](structure *T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(structure)), unsafe.Sizeof(*structure))
}
