//go:build amd64 || arm64

package sys

import "golang.org/x/sys/unix"

var lockCases = []Case{{
	Name: "sys-flock", Doc: "every thread takes and drops a read lock on a file of its own",
	Commutes: true, Why: ownFile + notInPOSIX,
	setUp: flock,
}, {
	Name: "sys-flock-shared", Doc: "all threads take and drop read locks on one file",
	Commutes: true, Why: "read locks do not exclude one another" + notInPOSIX,
	setUp: flock, shared: true,
}, {
	Name: "sys-fcntl-lock", Doc: "every thread takes and drops a write lock on a byte of a file of its own",
	Commutes: true, Why: ownFile,
	setUp: lockOwnByte,
}, {
	Name: "sys-fcntl-lock-shared", Doc: "every thread takes and drops a write lock on a byte of its own in one file",
	Commutes: true, Why: "the ranges are disjoint",
	setUp: lockOwnByte, shared: true,
}}

func flock(t *task) loop {
	_, _, fd := t.emptyFile()
	return loop{
		syscall("flock", unix.SYS_FLOCK, fd, unix.LOCK_SH|unix.LOCK_NB),
		syscall("flock", unix.SYS_FLOCK, fd, unix.LOCK_UN),
	}
}

// These locks belong to the open file. The older kind belongs to the process, so its threads would be one owner.
func lockOwnByte(t *task) loop {
	_, _, fd := t.emptyFile()
	set := func(kind int16) call {
		lock := unix.Flock_t{Type: kind, Start: int64(t.id), Len: 1}
		return syscall("fcntl(F_OFD_SETLK)", unix.SYS_FCNTL, fd, unix.F_OFD_SETLK, ref(t, lock))
	}
	return loop{set(unix.F_WRLCK), set(unix.F_UNLCK)}
}
