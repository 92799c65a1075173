//go:build amd64 || arm64

package sys

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

const (
	readWrite = unix.PROT_READ | unix.PROT_WRITE
	// A guard keeps neighbouring threads' mappings from merging, or from sharing a page table and its lock.
	guardBytes = 2 << 20
)

// reserve returns addresses that cannot be accessed yet.
func (t *task) reserve(size int) []byte {
	all, err := unix.Mmap(-1, 0, guardBytes+size+guardBytes, unix.PROT_NONE, unix.MAP_PRIVATE|unix.MAP_ANON)
	must(os.NewSyscallError("mmap", err))
	t.atClose(func() error { return os.NewSyscallError("munmap", unix.Munmap(all)) })
	return all[guardBytes : guardBytes+size]
}

func (t *task) anonymous(size int) []byte {
	pages := t.reserve(size)
	mprotect(pages, readWrite).now()
	avoidHugePages(pages)
	return pages
}

// mapRepeatedly fills faultBytes of addresses with mappings of one part of a file.
func (t *task) mapRepeatedly(flags, fd, offset uintptr) []byte {
	pages := t.reserve(faultBytes)
	for at := 0; at < len(pages); at += faultFileBytes {
		syscall("mmap", unix.SYS_MMAP, address(&pages[at]), faultFileBytes, readWrite, flags|unix.MAP_FIXED, fd, offset).now()
	}
	avoidHugePages(pages)
	return pages
}

func avoidHugePages(pages []byte) {
	madvise(pages, unix.MADV_NOHUGEPAGE).tolerates(unix.EINVAL).now() // a kernel that has none
}

func madvise(pages []byte, advice uintptr) call {
	return syscall("madvise", unix.SYS_MADVISE, address(&pages[0]), uintptr(len(pages)), advice)
}

func mprotect(pages []byte, protection uintptr) call {
	return syscall("mprotect", unix.SYS_MPROTECT, address(&pages[0]), uintptr(len(pages)), protection)
}

// touch returns a call that writes to the next page. After the last, it gives them all back and starts again.
func touch(pages []byte) call {
	return call{pages: pages}.every(len(pages)/pageSize, madvise(pages, unix.MADV_DONTNEED))
}

// checkFaults returns an error if a task touches pages that the kernel maps
// several at a time. Most touches would then be timed as faults, and be none.
func checkFaults(t *task) error {
	touches := t.calls[0].period
	if t.calls[0].pages == nil {
		return nil
	}
	before := threadFaults()
	t.in.of.Run(t, 0, touches)
	faults := threadFaults() - before
	// A sandbox may count none at all.
	if faults > 0 && faults < touches*9/10 {
		return fmt.Errorf("touching %d pages made only %d faults: this kernel, or the file system of TMPDIR, maps several pages at once", touches, faults)
	}
	return nil
}

func threadFaults() int {
	var usage unix.Rusage
	must(os.NewSyscallError("getrusage", unix.Getrusage(unix.RUSAGE_THREAD, &usage)))
	return int(usage.Minflt + usage.Majflt)
}
