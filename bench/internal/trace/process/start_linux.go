package process

import (
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/trace/isa"
	"github.com/scrbench/scrbench/bench/internal/trace/symbols"
)

var (
	// ErrExited says that the process ended by itself, or was killed.
	ErrExited = errors.New("the traced process exited")
	// ErrRefused wraps the kernel's refusal to let the process be traced.
	ErrRefused = errors.New("ptrace is refused")
)

// A Process is a child whose threads are all stopped.
type Process struct {
	Machine *isa.Machine
	Threads []*Thread
	// Slide is how far the binary has been moved from the addresses in its table.
	Slide uint64
	// Steps counts the instructions, system calls included, that the hardware has run.
	Steps int
	// Status is what the process passed to exit, once it has, and otherwise -1.
	Status int

	pid     int
	memory  *memory
	pairing pairing
	kernel
}

// A Thread is one of the process's OS threads.
type Thread struct {
	CPU isa.CPU
	tid int
	cpu int // as in pairing
	waiting
	// signalled says that a signal may be pending, which only the real thread can take.
	signalled bool
}

// Start takes over a child that was started with PTRACE_TRACEME, takes the
// chance out of it, and lets it run. Its hash keys come from the kernel's
// AT_RANDOM bytes and its seeds from runtime.rand, so both are replaced. The
// new generator keeps its state at seed, or if that is 0, in those bytes.
func Start(pid int, table *symbols.Table, seed uint64) (*Process, error) {
	const atIgnore, atEntry, atRandom, atVDSO = 1, 9, 25, 33
	p := &Process{pid: pid, Status: -1}
	if _, err := p.wait(pid); err != nil {
		return nil, err
	}
	vector, err := auxiliaryVector(pid)
	if err != nil {
		return nil, fmt.Errorf("%w (%w)", ErrRefused, err)
	}
	p.Slide = vector[atEntry].value - table.Entry
	patches := map[uint64][]byte{vector[atRandom].value: []byte("the same 16bytes")}
	if table.Random != 0 {
		state := vector[atRandom].value
		if seed != 0 {
			state = seed + p.Slide
		}
		patches[table.Random+p.Slide] = isa.RandomFunction(state)
	}
	if table.Random != 0 && table.SeedThread != 0 {
		// Each new thread would draw a number, and how many start is up to chance. Let them draw from the other word.
		patches[table.SeedThread+p.Slide] = isa.RandomFunction(vector[atRandom].value + 8)
	}
	// With no vDSO, reading the clock is a system call, which can be answered in virtual time.
	if vdso, has := vector[atVDSO]; has {
		patches[vdso.address] = binary.NativeEndian.AppendUint64(nil, atIgnore)
	}
	for address, data := range patches {
		if _, err := unix.PtracePokeData(pid, uintptr(address), data); err != nil {
			return nil, fmt.Errorf("%w (%w)", ErrRefused, err)
		}
	}
	p.memory = newMemory(pid, symbols.Range{Low: table.Constant.Low + p.Slide, High: table.Constant.High + p.Slide})
	p.Machine = isa.NewMachine(p.memory)
	return p, gone(unix.PtraceDetach(pid))
}

type auxiliaryEntry struct{ address, value uint64 }

// auxiliaryVector reads the stack of a process that has not yet run. It holds
// a count, two lists that end in nil (the arguments and the environment), and the vector.
func auxiliaryVector(pid int) (map[uint64]auxiliaryEntry, error) {
	var cpu isa.CPU
	if err := cpu.Load(pid); err != nil {
		return nil, err
	}
	stack := newMemory(pid, symbols.Range{})
	if stack.Page(cpu.SP()&^(isa.PageSize-1), false) == nil {
		return nil, errors.New("its memory cannot be read with process_vm_readv")
	}
	address := cpu.SP() + 8
	for lists := 0; lists < 2; address += 8 {
		if stack.word(address) == 0 {
			lists++
		}
	}
	vector := map[uint64]auxiliaryEntry{}
	for ; stack.word(address) != 0; address += 16 {
		vector[stack.word(address)] = auxiliaryEntry{address: address, value: stack.word(address + 8)}
	}
	return vector, nil
}

// Attach waits for the process to stop itself with SIGSTOP, and takes over all of its threads.
func (p *Process) Attach() error {
	const childStopped = 5
	var info unix.Siginfo
	err := error(unix.EINTR)
	for errors.Is(err, unix.EINTR) {
		// An exit is left for whoever started the process to collect.
		err = unix.Waitid(unix.P_PID, p.pid, &info, unix.WSTOPPED|unix.WEXITED|unix.WNOWAIT, nil)
	}
	if err != nil || info.Code != childStopped {
		return ErrExited
	}
	tasks, err := os.ReadDir(fmt.Sprintf("/proc/%d/task", p.pid))
	if err != nil {
		return gone(err)
	}
	var tids []int
	for _, task := range tasks {
		tid, _ := strconv.Atoi(task.Name()) // every name there is a number
		tids = append(tids, tid)
	}
	slices.Sort(tids)
	const options = unix.PTRACE_O_EXITKILL | unix.PTRACE_O_TRACECLONE | unix.PTRACE_O_TRACESYSGOOD
	for _, tid := range tids {
		switch err := ptrace(unix.PTRACE_SEIZE, tid, options); {
		case err != nil && exiting(p.pid, tid):
		case err != nil:
			return fmt.Errorf("%w (%w)", ErrRefused, err)
		default:
			if err := p.adopt(tid); err != nil {
				return err
			}
		}
	}
	p.kernel = newKernel()
	return nil
}

// exiting reports whether a thread is gone, or has already let go of its memory.
func exiting(pid, tid int) bool {
	_, err := os.Readlink(fmt.Sprintf("/proc/%d/task/%d/exe", pid, tid))
	return errors.Is(err, os.ErrNotExist)
}

// adopt adds a thread that has been seized, once it has stopped.
func (p *Process) adopt(tid int) error {
	t := &Thread{tid: tid}
	p.Threads = append(p.Threads, t)
	if _, err := p.wait(tid); err != nil {
		return err
	}
	return gone(t.CPU.Load(tid))
}

// Kill ends the process. Its threads are collected here, since until then it cannot be waited for.
func (p *Process) Kill() {
	p.pairing.end()
	_ = unix.Kill(p.pid, unix.SIGKILL) // it may have exited
	tasks, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", p.pid))
	for _, task := range tasks {
		tid, _ := strconv.Atoi(task.Name())
		for tid != p.pid {
			var status unix.WaitStatus
			_, err := unix.Wait4(tid, &status, unix.WALL, nil)
			if !errors.Is(err, unix.EINTR) && (err != nil || !status.Stopped()) {
				break
			}
		}
	}
}
