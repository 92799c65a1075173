//go:build amd64 || arm64

package sys

import "golang.org/x/sys/unix"

const (
	mmapBytes = 64 << 10
	// Giving the pages back interrupts the process's other threads, so it is done only after this many bytes.
	faultBytes = 4 << 20
	// A file is smaller than that, and is mapped over and over.
	faultFileBytes = 256 << 10
)

const (
	anyAddress = "mmap may return any free address, so no thread's answer need depend on another's"
	ownPages   = "each thread has pages of its own"
)

var memoryCases = []Case{{
	Name: "sys-mmap-munmap", Doc: "every thread maps and unmaps anonymous memory",
	Commutes: true, Why: anyAddress,
	setUp: mapAnonymous,
}, {
	Name: "sys-mmap-file", Doc: "every thread maps and unmaps a file of its own",
	Commutes: true, Why: anyAddress,
	setUp: mapFile,
}, {
	Name: "sys-mmap-file-shared", Doc: "all threads map and unmap one file",
	Commutes: true, Why: anyAddress,
	setUp: mapFile, shared: true,
}, {
	Name: "sys-page-fault", Doc: "every thread touches fresh pages of a mapping of its own",
	Commutes: true, Why: ownPages,
	setUp: func(t *task) loop { return loop{touch(t.anonymous(faultBytes))} },
}, {
	Name: "sys-page-fault-cow", Doc: "every thread writes to a private mapping of a file of its own, so that each page is copied",
	Commutes: true, Why: ownPages,
	setUp: copyOnWrite,
}, {
	Name: "sys-page-fault-cow-shared", Doc: "every thread writes to a private mapping of one file, so that each page is copied",
	Commutes: true, Why: "the file is only read, and each thread gets copies of its own",
	setUp: copyOnWrite, shared: true,
}, {
	Name: "sys-page-fault-file", Doc: "every thread writes through a mapping to a file of its own",
	Commutes: true, Why: ownFile,
	setUp: writeThrough,
}, {
	Name: "sys-page-fault-file-shared", Doc: "every thread writes through a mapping to its own part of one file",
	Commutes: true, Why: "the ranges are disjoint",
	setUp: writeThrough, shared: true,
}, {
	Name: "sys-tlb-madvise", Doc: "every thread touches a page of its own and gives it back, which shoots down TLB entries",
	Commutes: true, Why: ownPages + notInPOSIX,
	setUp: func(t *task) loop { return loop{touch(t.anonymous(pageSize))} },
}, {
	Name: "sys-tlb-mprotect", Doc: "every thread makes a page of its own read-only and writable again, which shoots down TLB entries",
	Commutes: true, Why: ownPages,
	setUp: protect,
}}

func mapUnmap(protection, flags, fd uintptr) loop {
	return loop{
		syscall("mmap", unix.SYS_MMAP, none, mmapBytes, protection, flags, fd, 0),
		syscall("munmap", unix.SYS_MUNMAP, lastResult, mmapBytes),
	}
}

// With the runtime's own flags a mapping would merge with Go's heap and split off again, at a quarter more.
func mapAnonymous(*task) loop {
	const noFile = ^uintptr(0)
	return mapUnmap(readWrite, unix.MAP_PRIVATE|unix.MAP_ANON|unix.MAP_NORESERVE, noFile)
}

func mapFile(t *task) loop { return mapUnmap(unix.PROT_READ, unix.MAP_SHARED, t.file(mmapBytes)) }

func copyOnWrite(t *task) loop {
	return loop{touch(t.mapRepeatedly(unix.MAP_PRIVATE, t.file(faultFileBytes), 0))}
}

func writeThrough(t *task) loop {
	fd, offset := t.filePart(faultFileBytes)
	return loop{touch(t.mapRepeatedly(unix.MAP_SHARED, fd, offset))}
}

func protect(t *task) loop {
	page := t.anonymous(pageSize)
	page[0] = 1 // a page that is not there has no TLB entry to shoot down
	return loop{mprotect(page, unix.PROT_READ), mprotect(page, readWrite)}
}
