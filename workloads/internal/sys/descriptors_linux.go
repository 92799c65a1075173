//go:build amd64 || arm64

package sys

import "golang.org/x/sys/unix"

const lowestFD = "POSIX requires the lowest free descriptor, so what a thread gets depends on which others have closed theirs"

var descriptorCases = []Case{{
	Name: "sys-open-close", Doc: "every thread opens and closes a file of its own",
	Commutes: false, Why: lowestFD,
	setUp: openClose,
}, {
	Name: "sys-open-close-shared", Doc: "all threads open and close one file",
	Commutes: false, Why: lowestFD,
	setUp: openClose, shared: true,
}, {
	Name: "sys-dup-close", Doc: "every thread duplicates an fd of its own and closes the copy",
	Commutes: false, Why: lowestFD,
	setUp: dupClose,
}, {
	Name: "sys-dup2", Doc: "every thread duplicates an fd of its own onto another of its own",
	Commutes: true, Why: "the caller names the new descriptor, and no two threads name the same",
	setUp: dup2,
}, {
	Name: "sys-fstat", Doc: "every thread calls fstat on a file of its own",
	Commutes: true, Why: "the call changes nothing",
	setUp: fstat,
}, {
	Name: "sys-fstat-shared", Doc: "all threads call fstat on one descriptor",
	Commutes: true, Why: "the call changes nothing",
	setUp: fstat, shared: true,
}}

func openClose(t *task) loop {
	folder, name, _ := t.emptyFile()
	return loop{syscall("open", unix.SYS_OPENAT, folder, name, unix.O_RDONLY), closeFD(lastResult)}
}

func dupClose(t *task) loop {
	return loop{syscall("dup", unix.SYS_DUP, t.file(0)), closeFD(lastResult)}
}

func dup2(t *task) loop {
	fd := t.file(0)
	target := t.keep(syscall("dup", unix.SYS_FCNTL, fd, unix.F_DUPFD_CLOEXEC).now())
	return loop{syscall("dup3", unix.SYS_DUP3, fd, target, unix.O_CLOEXEC).returns(target)}
}

func fstat(t *task) loop {
	return loop{syscall("fstat", unix.SYS_FSTAT, t.file(0), ref(t, unix.Stat_t{}))}
}
