package measure

import (
	"bytes"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A worker's system calls go behind the runtime's back. If it saw one block, it
// would take the worker's P, and its monitor would then wake every 20 µs for a while.

// anonymousFile has no disk behind it, so the kernel never write-protects its pages to clean them.
func anonymousFile() (*os.File, error) {
	fd, err := unix.MemfdCreate("scrbench", unix.MFD_CLOEXEC)
	if err != nil {
		return unlinkedFile()
	}
	return os.NewFile(uintptr(fd), "control"), nil
}

func nap(length time.Duration) {
	t := unix.NsecToTimespec(int64(length))
	_, _, _ = unix.RawSyscall(unix.SYS_NANOSLEEP, uintptr(unsafe.Pointer(&t)), 0, 0) // waking early is harmless
}

func yieldCPU() { unix.RawSyscallNoError(unix.SYS_SCHED_YIELD, 0, 0, 0) }

func ring(bell uintptr) {
	var one byte
	_, _, _ = unix.RawSyscall(unix.SYS_WRITE, bell, uintptr(unsafe.Pointer(&one)), 1) // it fails only if the parent is gone
}

// threadUsage returns the calling thread's usage so far.
func threadUsage() usage {
	var r unix.Rusage
	u := usage{known: unix.Getrusage(unix.RUSAGE_THREAD, &r) == nil}
	u.sleeps, u.preemptions, u.faults = int64(r.Nvcsw), int64(r.Nivcsw), int64(r.Minflt) //nolint:unconvert // they are narrower on some systems
	u.waited, u.waitKnown = runDelay()
	u.ran = cpuTime(unix.CLOCK_THREAD_CPUTIME_ID)
	return u
}

var schedstat = []byte("/proc/thread-self/schedstat\x00")

// runDelay opens the file each time: a descriptor for each thread would fill the table that some workloads measure.
func runDelay() (waited time.Duration, known bool) {
	fd, _, errno := unix.RawSyscall(unix.SYS_OPENAT, 0, uintptr(unsafe.Pointer(&schedstat[0])), unix.O_RDONLY|unix.O_CLOEXEC)
	if errno != 0 {
		return 0, false
	}
	var line [80]byte
	_, _, errno = unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&line[0])), uintptr(len(line)))
	unix.RawSyscallNoError(unix.SYS_CLOSE, fd, 0, 0)
	_, rest, found := bytes.Cut(line[:], []byte(" "))
	for _, digit := range rest {
		if digit < '0' || digit > '9' {
			break
		}
		waited = 10*waited + time.Duration(digit-'0')
	}
	return waited, errno == 0 && found
}

// processTime returns the CPU time of all this process's threads.
func processTime() time.Duration { return cpuTime(unix.CLOCK_PROCESS_CPUTIME_ID) }

func cpuTime(clock uintptr) time.Duration {
	var t unix.Timespec
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, clock, uintptr(unsafe.Pointer(&t)), 0) // both clocks always exist
	return time.Duration(t.Nano())
}
