//go:build amd64 || arm64

package sys

import "golang.org/x/sys/unix"

const (
	ownFile      = "each thread has a file of its own"
	sharedOffset = "each call moves the one file offset, which decides where the next one goes"
)

var ioCases = []Case{{
	Name: "sys-read", Doc: "every thread reads through a file of its own",
	Commutes: true, Why: ownFile,
	setUp: sequential(read),
}, {
	Name: "sys-read-shared", Doc: "all threads read through one descriptor",
	Commutes: false, Why: sharedOffset,
	setUp: sequential(read), shared: true,
}, {
	Name: "sys-write", Doc: "every thread writes through a file of its own",
	Commutes: true, Why: ownFile,
	setUp: sequential(write),
}, {
	Name: "sys-write-shared", Doc: "all threads write through one descriptor",
	Commutes: false, Why: sharedOffset,
	setUp: sequential(write), shared: true,
}, {
	Name: "sys-pread", Doc: "every thread reads the start of a file of its own",
	Commutes: true, Why: ownFile,
	setUp: pread,
}, {
	Name: "sys-pread-shared", Doc: "all threads read the start of one file, through one descriptor",
	Commutes: true, Why: "pread changes neither the data nor the file offset",
	setUp: pread, shared: true,
}, {
	Name: "sys-pwrite", Doc: "every thread overwrites the start of a file of its own",
	Commutes: true, Why: ownFile,
	setUp: pwriteOwnPage,
}, {
	Name: "sys-pwrite-shared", Doc: "every thread overwrites a page of its own in one file, through one descriptor",
	Commutes: true, Why: "the ranges are disjoint, and neither the size nor the file offset changes",
	setUp: pwriteOwnPage, shared: true,
}, {
	Name: "sys-pwrite-overlap", Doc: "every thread writes its own data over the same bytes of one file",
	Commutes: false, Why: "a later read shows which write came last",
	setUp: pwriteStart, shared: true,
}, {
	Name: "sys-lseek", Doc: "every thread seeks in a file of its own",
	Commutes: true, Why: ownFile,
	setUp: lseek,
}, {
	Name: "sys-lseek-shared", Doc: "every thread seeks one descriptor to an offset of its own",
	Commutes: false, Why: "the file offset shows which seek came last",
	setUp: lseek, shared: true,
}, {
	Name: "sys-fallocate", Doc: "every thread frees and allocates a page in a file of its own",
	Commutes: true, Why: ownFile + ", and there is space for all" + notInPOSIX,
	setUp: fallocate,
}, {
	Name: "sys-fallocate-shared", Doc: "every thread frees and allocates a page of its own in one file",
	Commutes: true, Why: "the ranges are disjoint, and the size never changes" + notInPOSIX,
	setUp: fallocate, shared: true,
}}

// sequential has each thread rewind the file after a pass of its own calls. So
// even an offset that all threads move never passes the end, and the file never grows.
func sequential(transfer func(fd, buffer, length uintptr) call) func(*task) loop {
	const pass = 256
	return func(t *task) loop {
		users, _ := t.users()
		fd := t.file(users * pass * record)
		return loop{transfer(fd, t.buffer(), record).every(pass, seek(fd, 0))}
	}
}

func seek(fd, offset uintptr) call {
	return syscall("lseek", unix.SYS_LSEEK, fd, offset, unix.SEEK_SET).returns(offset)
}

func lseek(t *task) loop { return loop{seek(t.file(0), uintptr(t.id+1))} }

func pread(t *task) loop {
	return loop{syscall("pread", unix.SYS_PREAD64, t.file(record), t.buffer(), record, 0).returns(record)}
}

func pwrite(t *task, fd, offset uintptr) loop {
	return loop{syscall("pwrite", unix.SYS_PWRITE64, fd, t.buffer(), record, offset).returns(record)}
}

func pwriteStart(t *task) loop { return pwrite(t, t.file(record), 0) }

func pwriteOwnPage(t *task) loop {
	fd, offset := t.filePart(uintptr(pageSize))
	return pwrite(t, fd, offset)
}

func fallocate(t *task) loop {
	size := uintptr(pageSize)
	fd, offset := t.filePart(size)
	return loop{
		syscall("fallocate", unix.SYS_FALLOCATE, fd, unix.FALLOC_FL_PUNCH_HOLE|unix.FALLOC_FL_KEEP_SIZE, offset, size),
		syscall("fallocate", unix.SYS_FALLOCATE, fd, none, offset, size),
	}
}
