//go:build amd64 || arm64

package sys

import "golang.org/x/sys/unix"

var nameCases = []Case{{
	Name: "sys-stat", Doc: "every thread calls stat on the name of a file of its own",
	Commutes: true, Why: "the call changes nothing",
	setUp: stat,
}, {
	Name: "sys-stat-shared", Doc: "all threads call stat on one name",
	Commutes: true, Why: "the call changes nothing",
	setUp: stat, shared: true,
}, {
	Name: "sys-stat-link", Doc: "even threads fstat a file that odd threads link and unlink",
	Commutes: false, Why: "fstat returns the link count, which link and unlink change",
	setUp: statTwice, setUpOdd: linkUnlink, shared: true,
}, {
	Name: "sys-unlink", Doc: "every thread creates and unlinks a file in a directory of its own",
	Commutes: true, Why: "the names differ, and creating a file with mknod takes no descriptor",
	setUp: createUnlink,
}, {
	Name: "sys-unlink-shared", Doc: "every thread creates and unlinks a file of its own in one directory",
	Commutes: true, Why: "the names differ, and a directory's entries have no order",
	setUp: createUnlink, shared: true,
}, {
	Name: "sys-rename", Doc: "every thread renames a file back and forth in a directory of its own",
	Commutes: true, Why: "the names differ",
	setUp: rename,
}, {
	Name: "sys-rename-shared", Doc: "every thread renames a file of its own back and forth in one directory",
	Commutes: true, Why: "the names differ, and a directory's entries have no order",
	setUp: rename, shared: true,
}}

func stat(t *task) loop {
	folder, name, _ := t.emptyFile()
	return loop{syscall("stat", unix.SYS_NEWFSTATAT, folder, name, ref(t, unix.Stat_t{}))}
}

// statTwice makes as many calls as linkUnlink, as the threads of one workload must.
func statTwice(t *task) loop {
	_, _, fd := t.emptyFile()
	fstat := syscall("fstat", unix.SYS_FSTAT, fd, ref(t, unix.Stat_t{}))
	return loop{fstat, fstat}
}

func linkUnlink(t *task) loop {
	folder, file, link := t.folder(), t.objectName("file"), t.ownName("link")
	return loop{
		syscall("link", unix.SYS_LINKAT, folder, file, folder, link),
		syscall("unlink", unix.SYS_UNLINKAT, folder, link),
	}
}

func create(dir, name uintptr) call {
	return syscall("mknod", unix.SYS_MKNODAT, dir, name, unix.S_IFREG|0o600)
}

func createUnlink(t *task) loop {
	dir, name := t.directory(), t.ownName("file")
	return loop{create(dir, name), syscall("unlink", unix.SYS_UNLINKAT, dir, name)}
}

func rename(t *task) loop {
	dir, here, there := t.directory(), t.ownName("here"), t.ownName("there")
	create(dir, here).now()
	return loop{
		syscall("rename", unix.SYS_RENAMEAT, dir, here, dir, there),
		syscall("rename", unix.SYS_RENAMEAT, dir, there, dir, here),
	}
}
