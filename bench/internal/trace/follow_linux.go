package trace

import (
	"fmt"

	"github.com/scrbench/scrbench/bench/internal/trace/goruntime"
	"github.com/scrbench/scrbench/bench/internal/trace/isa"
	"github.com/scrbench/scrbench/bench/internal/trace/process"
	"github.com/scrbench/scrbench/bench/internal/trace/sharing"
	"github.com/scrbench/scrbench/bench/internal/trace/symbols"
)

// follower is the state of following one thread, instruction by instruction.
type follower struct {
	constant symbols.Range
	// invokes says that the harness marks each call; otherwise an iteration is one call.
	invokes bool

	// phase is where the running goroutine's accesses go, if its view lets them, and recording whether it does.
	phase     *recording
	recording bool
	wrote     bool
	// racing is set while threads are switched at each use of memory that they contend for, and contended at such a use.
	racing, contended bool
	// instructions counts all that have run, the runtime's included.
	instructions int
	// random serves the runtime's own calls for random bits.
	random uint64
}

// patience is how many instructions a thread may run without writing to
// memory, before it is taken to be waiting for another.
const patience = 4000

// slice runs a thread for at most limit instructions, and returns how many.
func (s *session) slice(t *thread, limit int) (int, error) {
	if t.g == nil {
		s.identify(t)
	}
	s.attend(t)
	used, checked := 0, 0
	for goOn := true; goOn && used < limit; {
		most := min(limit-used, patience)
		if s.racing && s.recording {
			most = 1
		}
		n, outcome, err := s.advance(t, most)
		if err != nil {
			return used, err
		}
		used += n
		switch {
		case t.resuming:
			s.resumed(t)
		case outcome == isa.Call:
			goOn = s.called(t)
		case outcome == isa.Return:
			s.returned(t)
		case outcome == isa.SystemCall:
			used++
			goOn, err = s.systemCall(t)
		case outcome == isa.Trap:
			s.doubt("a breakpoint", s.here(t))
			err = errStopped
		}
		if err != nil {
			return used, err
		}
		if s.contended {
			s.contended = false
			// Now and then the thread gets ahead, or two could back off for each other for ever.
			goOn = goOn && s.overlap.IntN(8) == 0
		}
		if used-checked >= patience {
			goOn = goOn && (s.wrote || !s.recording)
			s.wrote, checked = false, used
		}
	}
	s.instructions += used
	if !t.inGo && s.gate > s.Warm {
		t.strange += used
	}
	return used, s.process.Trim()
}

// advance runs instructions up to the next that the session must know of, and records their accesses.
func (s *session) advance(t *thread, limit int) (int, isa.Outcome, error) {
	m := s.process.Machine
	if t.resuming {
		limit = 1
	}
	var n int
	var outcome isa.Outcome
	step := s.Step && s.gate > 0 || t.Signalled()
	if step {
		outcome = m.Preview(&t.CPU)
		step = outcome != isa.SystemCall && outcome != isa.Trap && m.Last().Stepping() != isa.Never
		if !step {
			m.Drain()
			limit = 1
		}
	}
	if !step {
		n, outcome = m.Run(&t.CPU, limit)
		step = outcome >= isa.Hardware
	}
	if step {
		n++
	}
	if s.recording {
		s.phase.instructions += n
		s.record(t.g)
	}
	if !step {
		return n, outcome, nil
	}
	if outcome == isa.Unknown && s.recording && s.phase == &s.traced {
		s.doubt(fmt.Sprintf("an instruction that cannot be classified (%v)", m.Last()), s.here(t))
	}
	ran, err := s.stepHardware(t)
	if !ran {
		outcome = isa.Plain
	}
	return n, outcome, err
}

func (s *session) stepHardware(t *thread) (bool, error) {
	pc := t.CPU.PC()
	repeats := s.process.Machine.Last().Stepping() == isa.UntilNext
	for {
		ran, err := s.process.Step(t.Thread)
		if !ran && t.CPU.PC() != pc {
			s.divert(t)
		}
		if err != nil || !ran || !repeats || t.CPU.PC() != pc {
			return ran, err
		}
	}
}

func (s *session) record(g *goroutine) {
	accesses := s.process.Machine.Drain()
	focused := g.Stack.View == goruntime.Focused
	for i := range accesses {
		a := &accesses[i]
		if s.constant.Holds(a.Address) || focused && !g.focus.Holds(a.Address) {
			continue
		}
		write := a.Mode&isa.Write != 0
		s.wrote = s.wrote || write
		s.phase.Access(s.place(g.Stack, a.PC), a.Address, a.Size, write)
		if s.racing && s.phase.Contested(a.Address) {
			s.contended = true
		}
	}
}

// place numbers an instruction by its offset in the binary. One in a shared library gets 0.
func (s *session) place(stack *goruntime.Stack, pc uint64) sharing.Place {
	if !s.constant.Holds(pc) {
		pc = s.constant.Low
	}
	return sharing.Place{Stack: stack.ID, PC: uint32(pc - s.constant.Low)}
}

func (s *session) here(t *thread) sharing.Place {
	if t.g == nil {
		return sharing.Place{}
	}
	return s.place(t.g.Stack, t.CPU.PC())
}

// attend points the recording at what the thread is running now.
func (s *session) attend(t *thread) {
	s.phase = nil
	if t.g == nil {
		s.look(t)
		return
	}
	s.process.Machine.Ignore(t.g.StackLow, t.g.StackHigh)
	actor := t.g.actor
	if w := actor.worker; w != nil {
		s.phase = s.phaseOf(w.begun)
	} else if s.phase = s.phaseOf(s.gate); s.phase != nil {
		s.phase.turns++
		actor.turn = s.phase.turns
	}
	s.recording = false
	s.look(t)
}

// phaseOf returns where an iteration, counted from 1, is recorded.
func (s *session) phaseOf(iteration int) *recording {
	switch {
	case iteration == 0:
		return nil
	case iteration <= s.Warm:
		return &s.warmUp
	}
	return &s.traced
}

// look turns recording on or off, after a call or a return.
func (s *session) look(t *thread) {
	on := s.phase != nil && (t.g.Stack.View == goruntime.Recorded || t.g.Stack.View == goruntime.Focused)
	if on && !s.recording {
		actor := t.g.actor
		if actor.number < 0 {
			actor.number = min(s.Threads+s.others, sharing.MaxThreads-1)
			s.others++
		}
		s.phase.Turn(actor.number, actor.turn)
	}
	s.recording = on
	s.process.Machine.Record(on)
}

// beginCall counts a worker's call.
func (s *session) beginCall(w *worker) {
	if phase := s.phaseOf(w.begun); phase != nil {
		phase.calls++
		phase.turns++
		w.g.turn = phase.turns
	}
}

// called follows a call, and reports whether the thread should go on.
func (s *session) called(t *thread) bool {
	returnTo := s.process.Machine.Last().End()
	g := t.g
	if g == nil {
		f := s.stacks.Function(t.CPU.PC())
		t.inGo = t.inGo || f.InRuntime()
		if f.Program {
			s.identify(t)
		}
		return s.intercept(t, f)
	}
	caller := g.Stack
	callee := s.stacks.Push(caller, returnTo, t.CPU.PC())
	f := callee.Function
	if f.Role == goruntime.Leave {
		s.leave(t, returnTo)
		return true
	}
	g.Call(callee, returnTo)
	goOn := true
	if f.Role != goruntime.Ordinary {
		switch {
		case callee.View == goruntime.Focused && caller.View != goruntime.Focused:
			g.focus = symbols.Range{Low: t.CPU.Argument(0), High: t.CPU.Argument(0) + f.Focus()}
		case f.Role == goruntime.Allocate && caller.View == goruntime.Recorded:
			g.allocating = t.CPU.Argument(0)
		}
		goOn = s.intercept(t, f)
	}
	s.look(t)
	return goOn
}

func (s *session) returned(t *thread) {
	g := t.g
	if g == nil {
		s.identify(t)
		return
	}
	left := g.Stack
	if !g.Return(t.CPU.PC()) {
		g.Resume(s.process, &t.CPU, s.stacks)
	} else if role := left.Function.Role; role != g.Stack.Function.Role {
		s.takeResult(t, role)
	}
	s.look(t)
}

// systemCall reports whether the thread should go on.
func (s *session) systemCall(t *thread) (bool, error) {
	if s.recording && t.g.Stack.View == goruntime.Recorded && !t.g.Stack.Function.InRuntime() {
		s.process.Outside = true
		if s.phase == &s.traced {
			s.doubt("a system call", s.here(t))
		}
	}
	pc := t.CPU.PC()
	progress, err := s.process.SystemCall(t.Thread)
	switch {
	case err != nil:
	case progress == process.Diverted && t.CPU.PC() != pc:
		s.divert(t)
	case t.g == nil && progress == process.Finished:
		s.identify(t) // it may have returned from a signal handler
	}
	return progress != process.Yielded, err
}
