package counters

import (
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A Set is counters on one thread. They are not a group, so that a PMU with too
// few counters takes turns among them and does not refuse them all.
type Set []int

// absent stands in a Set for a column that the thread's kind of core lacks.
const absent = -1

// OpenOn opens stopped counters on the calling thread, which must be locked to
// its goroutine. They count only while it runs on the CPU.
func OpenOn(columns []Column, cpu int) (Set, error) {
	var s Set
	for _, c := range columns {
		fd, err := open(c, cpu)
		if err != nil {
			s.Close()
			return nil, err
		}
		s = append(s, fd)
	}
	return s, nil
}

func open(c Column, cpu int) (fd int, err error) {
	code, found := c.on(cpu)
	if !found {
		return absent, nil
	}
	attr := unix.PerfEventAttr{
		Type:        code.Type,
		Size:        uint32(unsafe.Sizeof(unix.PerfEventAttr{})),
		Config:      code.Config[0],
		Ext1:        code.Config[1],
		Ext2:        code.Config[2],
		Read_format: unix.PERF_FORMAT_TOTAL_TIME_ENABLED | unix.PERF_FORMAT_TOTAL_TIME_RUNNING,
		Bits:        unix.PerfBitDisabled,
	}
	if c.UserOnly {
		attr.Bits |= unix.PerfBitExcludeKernel | unix.PerfBitExcludeHv
	}
	// Told the CPU, the kernel gives a generic event to the PMU of that kind of
	// core. Otherwise it takes the first, on whose cores alone the event counts.
	fd, err = unix.PerfEventOpen(&attr, 0, cpu, -1, unix.PERF_FLAG_FD_CLOEXEC)
	if errors.Is(err, unix.ENOENT) || errors.Is(err, unix.EOPNOTSUPP) {
		return absent, errNoEvent
	}
	return fd, os.NewSyscallError("perf_event_open", err)
}

var errNoEvent = errors.New("no counter here has the event")

// Start starts counting.
func (s Set) Start() { s.control(unix.PERF_EVENT_IOC_ENABLE) }

// Stop stops it.
func (s Set) Stop() { s.control(unix.PERF_EVENT_IOC_DISABLE) }

// A counter that fails to start has run for no time, and so reads as unknown.
func (s Set) control(request uintptr) {
	for _, fd := range s {
		if fd != absent {
			unix.RawSyscallNoError(unix.SYS_IOCTL, uintptr(fd), request, 0)
		}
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
		_ = unix.Close(fd) // nothing was written, and an absent one just fails
	}
}
