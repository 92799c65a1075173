package counters

import (
	"errors"
	"fmt"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Set is counters on one thread. They are not a group, so that a PMU with too
// few counters takes turns among them and does not refuse them all.
type Set []int

// Open opens stopped counters on the calling thread, which must be locked to its goroutine.
func Open(events []Event) (Set, error) {
	var s Set
	for _, e := range events {
		attr := unix.PerfEventAttr{
			Type: e.Type, Size: uint32(unsafe.Sizeof(unix.PerfEventAttr{})), Config: e.Config[0], Ext1: e.Config[1], Ext2: e.Config[2],
			Read_format: unix.PERF_FORMAT_TOTAL_TIME_ENABLED | unix.PERF_FORMAT_TOTAL_TIME_RUNNING, Bits: unix.PerfBitDisabled,
		}
		if e.UserOnly {
			attr.Bits |= unix.PerfBitExcludeKernel | unix.PerfBitExcludeHv
		}
		fd, err := unix.PerfEventOpen(&attr, 0, -1, -1, unix.PERF_FLAG_FD_CLOEXEC)
		if err != nil {
			s.Close()
			if errors.Is(err, unix.ENOENT) || errors.Is(err, unix.EOPNOTSUPP) {
				return nil, fmt.Errorf("no counter here has the event: %w", errors.ErrUnsupported)
			}
			return nil, os.NewSyscallError("perf_event_open", err)
		}
		s = append(s, fd)
	}
	return s, nil
}

// Start starts counting.
func (s Set) Start() { s.control(unix.PERF_EVENT_IOC_ENABLE) }

// Stop stops it.
func (s Set) Stop() { s.control(unix.PERF_EVENT_IOC_DISABLE) }

// A counter that fails to start has run for no time, and so reads as unknown.
func (s Set) control(request uintptr) {
	for _, fd := range s {
		unix.RawSyscallNoError(unix.SYS_IOCTL, uintptr(fd), request, 0)
	}
}

// Read returns the totals. One that cannot be read is zero, which means unknown.
func (s Set) Read() []Reading {
	readings := make([]Reading, len(s))
	for i, fd := range s {
		_, _ = unix.Read(fd, unsafe.Slice((*byte)(unsafe.Pointer(&readings[i])), unsafe.Sizeof(Reading{})))
	}
	return readings
}

// Close frees the counters.
func (s Set) Close() {
	for _, fd := range s {
		_ = unix.Close(fd) // nothing was written
	}
}
