package trace

import (
	"fmt"
	"slices"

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

const worldStopped = "the world was stopped, which holds up every thread,"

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

// divert follows a thread into a signal handler.
func (s *session) divert(t *thread) {
	t.g = nil
	s.attend(t)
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

// intercept acts at the entry of a function, and reports whether the thread should go on.
func (s *session) intercept(t *thread, f *goruntime.Function) bool {
	switch f.Role {
	case goruntime.Resume:
		t.resuming = true
		s.divert(t)
	case goruntime.Random:
		s.answer(t, s.nextRandom(t))
	case goruntime.Steal:
		if s.recording && s.stillFilling(t.g.actor.worker, t.CPU.Argument(0)) {
			s.answer(t, 0, 0)
		}
	case goruntime.StopTheWorld:
		s.procs = nil // there may be fewer afterwards
		s.loose, s.stoppedWorld = true, true
		if s.phaseOf(s.gate) == &s.traced && !slices.ContainsFunc(s.doubts, func(d doubt) bool { return d.what == worldStopped }) {
			s.doubt(worldStopped, s.here(t))
		}
	case goruntime.Retake:
		if !s.crowded() {
			s.process.Machine.ForceReturn(&t.CPU, 0)
		}
	case goruntime.Invoke:
		if t.g != nil && t.g.actor.worker != nil {
			s.beginCall(t.g.actor.worker)
		}
	case goruntime.Next, goruntime.Done:
		return s.arrive(t, f.Role == goruntime.Done)
	}
	return true
}

// answer returns from the function that the thread has just entered.
func (s *session) answer(t *thread, results ...uint64) {
	if s.process.Machine.ForceReturn(&t.CPU, results...) {
		s.returned(t)
	}
}

// nextRandom gives each goroutine a sequence of its own (SplitMix64), which does not depend on the thread that it runs on.
func (s *session) nextRandom(t *thread) uint64 {
	state := &s.random
	if t.g != nil && t.g.Stack.Caller.View == goruntime.Recorded {
		state = &t.g.actor.random
	}
	*state += 0x9e3779b97f4a7c15
	z := *state
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// stillFilling reports whether a worker that finds its part of a pool empty should make a new object.
//
// Real threads overlap for long enough that each ends up with all that it needs.
// Threads that take turns would pass one set of objects around for ever. A
// worker that goes on missing is short for a reason, and its search is traced.
func (s *session) stillFilling(w *worker, pool uint64) bool {
	const enough = 16
	if w == nil {
		return false
	}
	if s.phase == &s.traced {
		w.steals[pool]++
	}
	return w.steals[pool] <= enough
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

// takeResult acts on the return from a function.
func (s *session) takeResult(t *thread, role goruntime.Role) {
	g, actor := t.g, t.g.actor
	switch {
	case role == goruntime.Allocate && g.Stack.View == goruntime.Recorded:
		s.allocation(t, t.CPU.Argument(0), g.allocating)
	case role == goruntime.Borrow:
		s.runtimeObjects[t.CPU.Argument(0)] = true
	case role == goruntime.PinProc && s.procs != nil:
		preferred := actor.number
		if actor.worker == nil {
			preferred = s.Threads + max(actor.number-s.Threads, 0)%spareProcs
		}
		t.CPU.SetArgument(0, uint64(s.procs.Pin(&actor.pin, preferred)))
	case role == goruntime.UnpinProc && s.procs != nil:
		s.procs.Unpin(&actor.pin)
	}
}

func (s *session) allocation(t *thread, address, size uint64) {
	const most = 64
	s.allocated += size
	if s.phase == nil {
		return
	}
	s.phase.Allocated(address, size)
	place := s.place(t.g.Stack, t.CPU.PC()-1)
	if s.phase == &s.traced && len(s.allocations) < most && !slices.Contains(s.allocations, place) {
		s.allocations = append(s.allocations, place)
	}
}

// leave follows a thread out of its goroutine, into the scheduler.
func (s *session) leave(t *thread, resume uint64) {
	g := t.g
	g.Leave(resume)
	g.actor.host = nil
	t.lender = nil
	if g.Stack.Function.Role == goruntime.Coroutine {
		t.lender = g.actor
	}
	s.divert(t)
}

// resumed looks for the end of the runtime's jump into a goroutine.
func (s *session) resumed(t *thread) {
	if s.stacks.Function(t.CPU.PC()).Role == goruntime.Resume {
		return
	}
	t.resuming = false
	s.enter(t, t.CPU.G())
}

// identify finds the goroutine of a thread that got into the program's code unseen: before the trace, or from a signal handler.
func (s *session) identify(t *thread) {
	if t.resuming || !s.stacks.Function(t.CPU.PC()).Program {
		return
	}
	if address := goruntime.Running(s.process, &t.CPU); address != 0 {
		s.enter(t, address)
	}
}

func (s *session) enter(t *thread, address uint64) {
	g := s.goroutines[address]
	if g == nil {
		g = &goroutine{Goroutine: goruntime.Goroutine{Address: address}, number: -1, random: uint64(len(s.goroutines)) << 48}
		g.actor = g
		s.goroutines[address] = g
		s.runtimeObjects[address] = true
	}
	fresh := g.Resume(s.process, &t.CPU, s.stacks)
	switch {
	case t.lender != nil && g.worker == nil:
		g.actor = t.lender
	case fresh && g.Stack.Caller == s.stacks.Root:
		g.actor = g // the descriptor has been reused
	}
	t.lender = nil
	s.runtimeObjects[g.M(s.process)] = true
	t.g = g
	g.actor.host = t
	s.attend(t)
}

// systemCall reports whether the thread should go on.
func (s *session) systemCall(t *thread) (bool, error) {
	if s.recording && !t.g.Stack.Function.InRuntime() {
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
