package trace

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/arch/x86/x86asm"
	"golang.org/x/sys/unix"
)

const (
	maxCallSteps = 200_000
	gBytes       = 400 // of a goroutine's descriptor, which R14 points at
	systemCall   = "a system call"
)

// errCutShort ends a trace whose reason for being incomplete has been noted.
var errCutShort = errors.New("the trace was cut short")

// A stepper follows the child's program and records what its calls touch.
type stepper struct {
	*target
	*recorder
	code map[uint64]*instruction

	thread, tid int
	regs        unix.PtraceRegs
	stack       *callStack
}

// An instruction is what is known of one address.
type instruction struct {
	x86asm.Inst
	err error
	treatment
}

func newStepper(t *target, threads int) *stepper {
	return &stepper{target: t, recorder: newRecorder(threads), code: map[uint64]*instruction{}}
}

func (s *stepper) follow(tids []int) error {
	for range tids {
		if err := s.awaitTrap(); err != nil {
			return err
		}
	}
	for {
		s.tid = tids[s.thread]
		if err := s.resume(s.tid); err != nil {
			return err
		}
		why, err := s.mailbox()
		switch {
		case err != nil || why == finished:
			return err
		case why != traceCall:
			s.thread = int(why)
			continue
		}
		if err := s.call(); errors.Is(err, errCutShort) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

func (s *stepper) fetch() (*instruction, error) {
	if err := unix.PtraceGetRegs(s.tid, &s.regs); err != nil {
		return nil, gone(err)
	}
	in := s.code[s.regs.Rip]
	if in == nil {
		var text [15]byte
		n, err := s.mem.ReadAt(text[:], int64(s.regs.Rip))
		if n == 0 {
			return nil, gone(err)
		}
		in = new(instruction)
		in.Inst, in.err = x86asm.Decode(text[:n], 64)
		if f := runtime.FuncForPC(s.pc()); f != nil && f.Entry() == s.pc() {
			in.treatment = treat(f.Name())
		}
		s.code[s.regs.Rip] = in
	}
	return in, nil
}

// pc is where the current instruction is in this process.
func (s *stepper) pc() uintptr { return uintptr(s.regs.Rip - s.slide) }

func (s *stepper) here() place { return place{s.stack, s.pc() + 1} }

// enter steps from the breakpoint into the implementation.
func (s *stepper) enter() error {
	for {
		in, err := s.fetch()
		if err != nil {
			return err
		}
		if _, err := s.step(s.tid); err != nil {
			return err
		}
		if _, direct := in.Args[0].(x86asm.Rel); in.Op == x86asm.CALL && !direct {
			s.stack = s.root.push(s.pc() + uintptr(in.Len))
			return nil
		}
	}
}

func (s *stepper) call() error {
	if err := s.enter(); err != nil {
		return err
	}
	s.calls++
	own, err := s.ownMemory()
	for steps := 0; err == nil && s.stack != s.root; steps++ {
		var in *instruction
		switch in, err = s.fetch(); {
		case err != nil:
		case steps == maxCallSteps:
			return s.cutShort(fmt.Sprintf("a call ran for %d instructions, perhaps waiting for another thread,", maxCallSteps))
		case in.stops != "":
			return s.cutShort(in.stops)
		case in.Op == x86asm.SYSCALL && s.regs.Rax != unix.SYS_MEMBARRIER:
			return s.cutShort(systemCall)
		case in.Op == x86asm.SYSCALL: // the mode switch never blocks, so what follows it can be seen
			s.incomplete(systemCall, s.here())
			_, err = s.step(s.tid) // a breakpoint here would also catch the runtime's own threads
		case in.skipped:
			if err = s.skip(in); err == nil {
				own, err = s.ownMemory() // the stack may have moved
			}
		default:
			err = s.execute(in, own)
		}
	}
	return err
}

func (s *stepper) cutShort(why string) error {
	s.incomplete(why, s.here())
	return errCutShort
}

// ownMemory returns the goroutine's descriptor and its stack, whose bounds are
// the descriptor's first two words. No other thread's calls can reach either.
func (s *stepper) ownMemory() ([]operand, error) {
	lo, err1 := s.word(s.regs.R14)
	hi, err2 := s.word(s.regs.R14 + 8)
	return []operand{{address: lo, size: hi - lo}, {address: s.regs.R14, size: gBytes}}, errors.Join(err1, err2)
}

// skip runs a function that has just been entered, unrecorded.
func (s *stepper) skip(in *instruction) error {
	if in.allocates {
		s.allocation(s.here())
	}
	ret := uint64(s.stack.ret) + s.slide
	s.stack = s.stack.caller
	return s.runTo(s.tid, ret)
}

func (s *stepper) execute(in *instruction, own []operand) error {
	s.instructions++
	operands, ok := memoryOperands(&in.Inst, &s.regs)
	if in.err != nil {
		s.incomplete("an instruction that cannot be decoded", s.here())
	} else if !ok {
		s.incomplete(fmt.Sprintf("an instruction that cannot be classified (%v)", in.Op), s.here())
	}
	for _, o := range operands {
		if !slices.ContainsFunc(own, func(r operand) bool { return o.address-r.address < r.size }) {
			s.access(s.thread, o, s.here())
		}
	}
	if repeatsToCount(&in.Inst) {
		return s.runTo(s.tid, s.regs.Rip+uint64(in.Len))
	}
	faulted, err := s.step(s.tid)
	switch {
	case faulted:
		return s.cutShort("a fault")
	case in.Op == x86asm.CALL:
		s.stack = s.stack.push(s.pc() + uintptr(in.Len))
	case in.Op == x86asm.RET:
		s.stack = s.stack.caller
	}
	return err
}

// A treatment is what the stepper does at the entry of a function.
type treatment struct {
	skipped, allocates bool
	stops              string // why the trace cannot go on
}

func treat(function string) treatment {
	name, ok := strings.CutPrefix(function, "runtime.")
	switch {
	case function == "time.now":
		return treatment{skipped: true}
	case !ok:
		return treatment{}
	case name == "newobject" || strings.HasPrefix(name, "mallocgc"):
		return treatment{skipped: true, allocates: true}
	}
	switch name {
	// Stack growth, the clock's vDSO, and caches that the runtime fills at random moments.
	case "morestack", "morestack_noctxt", "nanotime1", "walltime", "rand", "typeAssert", "interfaceSwitch", "getitab":
		return treatment{skipped: true}
	case "gopark", "mcall", "coroswitch", "stopTheWorld", "stopTheWorldGC", "GC":
		return treatment{stops: "a call that blocks or yields"}
	case "newproc", "goready", "newcoro":
		return treatment{stops: "a call that starts or wakes another goroutine"}
	case "entersyscall", "entersyscallblock", "cgocall":
		return treatment{stops: systemCall}
	case "gopanic", "fatal", "throw", "Goexit":
		return treatment{stops: "a panic"}
	}
	return treatment{}
}
