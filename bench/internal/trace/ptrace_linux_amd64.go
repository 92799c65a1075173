package trace

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/unsafely"
)

var errExited = errors.New("the traced process exited")

// A target is the traced process. It is this same binary, so every function and
// variable is where ours is, give or take the slide of a position-independent one.
type target struct {
	pid    int
	slide  uint64
	mem    *os.File
	seized map[int]bool
}

// attachAtExec takes the chance out of a child that has not yet run: its hash
// keys come from the kernel's AT_RANDOM bytes, and its seeds from runtime.rand.
func attachAtExec(pid int) (*target, error) {
	const atEntry, atRandom = 9, 25
	t := &target{pid: pid, seized: map[int]bool{}}
	if _, _, err := t.wait(); err != nil {
		return nil, err
	}
	ours, err := auxv("self")
	if err != nil {
		return nil, err
	}
	theirs, err := auxv(fmt.Sprint(pid))
	if err != nil {
		return nil, err
	}
	t.slide = theirs[atEntry] - ours[atEntry]
	if t.mem, err = os.Open(fmt.Sprintf("/proc/%d/mem", pid)); err != nil {
		return nil, err
	}
	err = t.poke(pid, theirs[atRandom], []byte("the same 16bytes"))
	if entry := unsafely.RandEntry(); runtime.FuncForPC(entry).Name() == "runtime.rand" {
		err = errors.Join(err, t.poke(pid, uint64(entry)+t.slide, slices.Concat(
			binary.LittleEndian.AppendUint64([]byte{0x48, 0xb9}, t.address(unsafe.Pointer(&randState))), // mov rcx, &randState
			binary.LittleEndian.AppendUint64([]byte{0x48, 0xb8}, 6364136223846793005),                   // mov rax, multiplier
			[]byte{0x48, 0x0f, 0xaf, 0x01}, // imul rax, [rcx]
			[]byte{0x48, 0xff, 0xc0},       // inc rax
			[]byte{0x48, 0x89, 0x01},       // mov [rcx], rax
			[]byte{0x48, 0x0f, 0xc8},       // bswap rax
			[]byte{0xc3},                   // ret
		)))
	}
	if err = errors.Join(err, unix.PtraceDetach(pid)); err != nil {
		t.close()
		return nil, err
	}
	return t, nil
}

func auxv(pid string) (map[uint64]uint64, error) {
	data, err := os.ReadFile("/proc/" + pid + "/auxv")
	values := map[uint64]uint64{}
	for ; len(data) >= 16; data = data[16:] {
		values[binary.LittleEndian.Uint64(data)] = binary.LittleEndian.Uint64(data[8:])
	}
	return values, err
}

func (t *target) close() { _ = t.mem.Close() } // it was only read

func (t *target) address(variable unsafe.Pointer) uint64 { return uint64(uintptr(variable)) + t.slide }

func (t *target) mailbox() (int64, error) {
	word, err := t.word(t.address(unsafe.Pointer(&mailbox)))
	return int64(word), err
}

func (t *target) word(address uint64) (uint64, error) {
	var b [8]byte
	_, err := t.mem.ReadAt(b[:], int64(address))
	return binary.LittleEndian.Uint64(b[:]), gone(err)
}

func (t *target) poke(tid int, address uint64, data []byte) error {
	_, err := unix.PtracePokeData(tid, uintptr(address), data)
	return gone(err)
}

// gone reads a request that failed on a stopped thread as the end of its process.
func gone(err error) error {
	if err != nil {
		return fmt.Errorf("%w: %w", errExited, err)
	}
	return nil
}

func (t *target) seize(tids []int) error {
	for _, tid := range tids {
		if _, _, errno := unix.Syscall6(unix.SYS_PTRACE, unix.PTRACE_SEIZE, uintptr(tid), 0, unix.PTRACE_O_EXITKILL, 0, 0); errno != 0 {
			return errno
		}
		t.seized[tid] = true
	}
	return nil
}

// wait returns the next thread to stop, and the signal that stopped it.
func (t *target) wait() (int, unix.Signal, error) {
	for {
		var status unix.WaitStatus
		switch tid, err := unix.Wait4(-t.pid, &status, unix.WALL, nil); {
		case errors.Is(err, unix.EINTR):
		case err != nil:
			clear(t.seized)
			return 0, 0, gone(err)
		case !status.Stopped():
			delete(t.seized, tid)
			return 0, 0, errExited
		default:
			return tid, status.StopSignal(), nil
		}
	}
}

// awaitTrap waits for a thread to reach a breakpoint, and passes other signals on.
func (t *target) awaitTrap() error {
	for {
		tid, signal, err := t.wait()
		if err != nil || signal == unix.SIGTRAP {
			return err
		}
		if err := unix.PtraceCont(tid, int(signal)); err != nil {
			return gone(err)
		}
	}
}

func (t *target) resume(tid int) error {
	if err := unix.PtraceCont(tid, 0); err != nil {
		return gone(err)
	}
	return t.awaitTrap()
}

// step runs one instruction. If it faults, the thread goes on with the signal.
func (t *target) step(tid int) (faulted bool, err error) {
	for {
		if err := unix.PtraceSingleStep(tid); err != nil {
			return false, gone(err)
		}
		switch _, signal, err := t.wait(); {
		case err != nil || signal == unix.SIGTRAP:
			return false, err
		case signal == unix.SIGSEGV || signal == unix.SIGBUS || signal == unix.SIGFPE || signal == unix.SIGILL:
			return true, nil
		}
	}
}

// runTo runs a thread at full speed until it gets to address.
func (t *target) runTo(tid int, address uint64) error {
	const int3 = 0xcc
	saved, err := t.word(address)
	if err == nil {
		err = t.poke(tid, address, []byte{int3})
	}
	if err == nil {
		err = t.resume(tid)
	}
	var regs unix.PtraceRegs
	if err == nil {
		err = errors.Join(t.poke(tid, address, []byte{byte(saved)}), gone(unix.PtraceGetRegs(tid, &regs)))
	}
	if err != nil {
		return err
	}
	regs.Rip--
	return gone(unix.PtraceSetRegs(tid, &regs))
}

// reap collects the seized threads of a dying process; until then it cannot be waited for.
func (t *target) reap() {
	delete(t.seized, t.pid) // the process's own wait collects its first thread
	for tid := range t.seized {
		for {
			var status unix.WaitStatus
			if _, err := unix.Wait4(tid, &status, unix.WALL, nil); !errors.Is(err, unix.EINTR) && (err != nil || !status.Stopped()) {
				break
			}
		}
	}
}
