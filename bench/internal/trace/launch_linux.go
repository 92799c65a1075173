package trace

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/trace/isa"
	"github.com/scrbench/scrbench/bench/internal/trace/process"
)

// traceable says why a binary that was built in this way cannot be traced here.
func traceable(info *debug.BuildInfo) error {
	if !isa.Supported {
		return fmt.Errorf("%w on %s: the tracer needs amd64 or arm64", ErrUnavailable, runtime.GOARCH)
	}
	if info == nil {
		return nil
	}
	for _, s := range info.Settings {
		if s.Value == "true" && (s.Key == "-race" || s.Key == "-cover" || s.Key == "-asan" || s.Key == "-msan") {
			return instrumented(s.Key)
		}
	}
	return nil
}

func instrumented(flag string) error {
	return fmt.Errorf("%w in a binary built with %s, whose own bookkeeping conflicts", ErrUnavailable, flag)
}

// environment returns what a traced process needs. The collector stays off, so
// that objects are where they were last time, unless set-up would run out of memory.
func environment(threads int) []string {
	limit := "off"
	if available := host.AvailableMemory(); available > 0 {
		limit = fmt.Sprint(available / 4)
	}
	return []string{fmt.Sprint("GOMAXPROCS=", threads+spareProcs), "GOGC=off", "GOMEMLIMIT=" + limit}
}

// memoryAllowance bounds both what the traced calls may allocate, and the record of what they touch.
func memoryAllowance() uint64 {
	const most = 512 << 20
	if available := uint64(host.AvailableMemory()); available > 0 {
		return min(available/8, most)
	}
	return most
}

// explainRefusal turns the kernel's refusal to trace into [ErrUnavailable].
func explainRefusal(err error) error {
	if !errors.Is(err, process.ErrRefused) {
		return err
	}
	return fmt.Errorf("%w: %w; it needs kernel.yama.ptrace_scope at 0 or 1, a seccomp profile that allows it, and no debugger attached", ErrUnavailable, err)
}

// startFailure explains why a process could not be started with PTRACE_TRACEME.
func startFailure(err error) error {
	if errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOSYS) || errors.Is(err, unix.EACCES) {
		return explainRefusal(fmt.Errorf("%w (%w)", process.ErrRefused, err))
	}
	return err
}

// hostLineSize returns the size of the first CPU's cache lines, from the processor if the kernel does not say.
var hostLineSize = sync.OnceValue(func() int {
	data, _ := os.ReadFile("/sys/devices/system/cpu/cpu0/cache/index0/coherency_line_size")
	size, _ := strconv.Atoi(strings.TrimSpace(string(data)))
	if size == 0 || CheckLineSize(size) != nil {
		return isa.LineSize()
	}
	return size
})
