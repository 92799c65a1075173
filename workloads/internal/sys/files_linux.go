//go:build amd64 || arm64

package sys

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// Only empty files have names. Whatever holds data is unlinked first, so the
// kernel frees it however the process ends.

// keep closes a descriptor when the instance is closed.
func (t *task) keep(fd uintptr) uintptr {
	t.atClose(closeFD(fd).try)
	return fd
}

// Linux frees the descriptor even when close is interrupted, and by then another thread may have it.
func closeFD(fd uintptr) call { return syscall("close", unix.SYS_CLOSE, fd).tolerates(unix.EINTR) }

// folder opens the instance's folder, under TMPDIR. Calls name their files
// relative to it, so that the depth of TMPDIR costs them nothing.
func (t *task) folder() uintptr {
	fd, err := unix.Open(t.in.makeFolder(), unix.O_PATH|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	must(os.NewSyscallError("open", err))
	return t.keep(uintptr(fd))
}

func (in *instance) makeFolder() string {
	in.folderMu.Lock()
	defer in.folderMu.Unlock()
	if in.folder == "" {
		path, err := os.MkdirTemp("", "scrbench-sys-")
		must(err)
		in.folder = path
	}
	return in.folder
}

func (t *task) name(prefix string, number int) uintptr {
	var name [24]byte
	copy(name[:len(name)-1], fmt.Sprint(prefix, number))
	return ref(t, name)
}

// ownName returns a file name that no other thread has.
func (t *task) ownName(prefix string) uintptr { return t.name(prefix, t.id) }

// objectName returns a file name that is this thread's, or in a shared case every thread's.
func (t *task) objectName(prefix string) uintptr {
	if t.in.of.shared {
		return t.name(prefix, 0)
	}
	return t.ownName(prefix)
}

// open opens a file, which it creates if need be. The open file is this thread's alone.
func (t *task) open(folder, name uintptr) uintptr {
	return t.keep(syscall("open", unix.SYS_OPENAT, folder, name, unix.O_RDWR|unix.O_CREAT|unix.O_CLOEXEC, 0o600).now())
}

// emptyFile makes the case's object an empty file with a name, and opens it.
func (t *task) emptyFile() (folder, name, fd uintptr) {
	folder, name = t.folder(), t.objectName("file")
	return folder, name, t.open(folder, name)
}

// directory makes the case's object a directory, and opens it.
func (t *task) directory() uintptr {
	folder, name := t.folder(), t.objectName("dir")
	syscall("mkdir", unix.SYS_MKDIRAT, folder, name, 0o700).tolerates(unix.EEXIST).now()
	return t.keep(syscall("open", unix.SYS_OPENAT, folder, name, unix.O_PATH|unix.O_DIRECTORY|unix.O_CLOEXEC).now())
}

// file makes the case's object an open file of so many bytes, all in the page cache.
func (t *task) file(size uintptr) uintptr {
	return t.oneObject(func() uintptr {
		folder, name := t.folder(), t.ownName("data")
		fd := t.open(folder, name)
		syscall("unlink", unix.SYS_UNLINKAT, folder, name).now()
		fill(fd, 0, size)
		return fd
	})
}

// filePart makes the case's object an open file, of which so many bytes are for this thread alone.
func (t *task) filePart(size uintptr) (fd, offset uintptr) {
	_, index := t.users()
	fd, offset = t.file(0), index*size
	fill(fd, offset, size) // by this thread, so that the pages are on its NUMA node
	return fd, offset
}

var zeros = make([]byte, pageSize)

// fill writes a page at a time. A longer write may get a large folio, which one fault maps whole.
func fill(fd, offset, size uintptr) {
	for end := offset + size; offset < end; {
		length := min(end-offset, uintptr(len(zeros)))
		offset += syscall("pwrite", unix.SYS_PWRITE64, fd, address(&zeros[0]), length, offset).now()
	}
}

// pipe returns the ends of a new pipe.
func (t *task) pipe(flags uintptr) (readEnd, writeEnd uintptr) {
	ends := place(t, [2]int32{})
	syscall("pipe", unix.SYS_PIPE2, address(ends), flags|unix.O_CLOEXEC).now()
	return t.keep(uintptr(ends[0])), t.keep(uintptr(ends[1]))
}

func read(fd, buffer, length uintptr) call {
	return syscall("read", unix.SYS_READ, fd, buffer, length).returns(length)
}

func write(fd, buffer, length uintptr) call {
	return syscall("write", unix.SYS_WRITE, fd, buffer, length).returns(length)
}
