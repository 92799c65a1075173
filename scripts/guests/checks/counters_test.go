//go:build linux && guest

package checks

import (
	"os"
	"slices"
	"syscall"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"
)

// The PMU guest is an arm64 one that counts cycles and instructions, and no cache event.

const countedRun = "scrbench run line-write-private --out run --threads 1" + quick

func TestPMUCountsOnlyTheTimedCalls(t *testing.T) {
	j := exits(t, 0, countedRun+" --event retired=inst_retired")
	j.says("virtual machine")
	// A call is an atomic add behind an interface, in a loop.
	for _, unit := range []string{"cycles/op", "instructions/op", "retired/op"} {
		if perCall := j.counts(unit); slices.Min(perCall) < 8 || slices.Max(perCall) > 60 {
			t.Errorf("%s is %v", unit, perCall)
		}
	}
	j.says("cannot count l1d-misses, llc-read-misses .* this PMU counts other events")
	j.doesNotSay("virtual PMU|never gave")
	j.omits("llc-misses/op")
}

func TestPMUEventThatIsNotTransfersFailsTheCheck(t *testing.T) {
	exits(t, 0, "scrbench run line-write-private --out run --threads 2 --event transfers=instructions"+quick).says("transfers does not seem to count transfers")
}

func TestPMUWithNoCounterFree(t *testing.T) {
	// Events pinned to a CPU come before a thread's. No PMU has more than 32 counters.
	for range 32 {
		attr := unix.PerfEventAttr{Type: unix.PERF_TYPE_HARDWARE, Config: unix.PERF_COUNT_HW_INSTRUCTIONS, Bits: unix.PerfBitPinned}
		attr.Size = uint32(unsafe.Sizeof(attr))
		fd, err := unix.PerfEventOpen(&attr, -1, 0, -1, unix.PERF_FLAG_FD_CLOEXEC)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = unix.Close(fd) })
	}
	j := exits(t, 0, countedRun)
	j.says("never gave instructions a counter")
	j.omits("instructions/op")
	j.counts("cycles/op") // which have a counter of their own
}

func TestPMUWithoutPrivilege(t *testing.T) {
	asUser := func(paranoid string) *job {
		write(t, "/proc/sys/kernel/perf_event_paranoid", paranoid)
		j := prepare(t, countedRun+" --event context-switches")
		j.cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 1000, Gid: 1000}}
		for _, dir := range []string{j.cmd.Dir, j.cmd.Dir + "/.."} {
			if err := os.Chmod(dir, 0o777); err != nil {
				t.Fatal(err)
			}
		}
		j.ended(j.cmd.Run(), 0)
		return j
	}
	whole := asUser("1")
	whole.counts("instructions/op")
	whole.counts("context-switches/op")

	userOnly := asUser("2")
	userOnly.counts("instructions:u/op")
	userOnly.omits("instructions/op")
	userOnly.omits("context-switches:u/op")
	userOnly.says("cannot count context-switches .*perf_event_paranoid=1")
}

func TestSmallWithoutAPMU(t *testing.T) {
	j := exits(t, 0, countedRun)
	j.says("cannot count cycles, instructions.* virtual PMU")
	j.omits("cycles/op")
}
