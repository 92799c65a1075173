package trace

import (
	"github.com/scrbench/scrbench/bench/internal/trace/goruntime"
	"github.com/scrbench/scrbench/bench/internal/trace/sharing"
)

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
		g.maker = sharing.NthMaker(len(s.goroutines))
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
	t.inGo = true
	g.actor.host = t
	s.attend(t)
}

// divert follows a thread off its goroutine's stack, as into a signal handler.
func (s *session) divert(t *thread) {
	t.g = nil
	s.attend(t)
}
