package machine

import (
	"fmt"
	"io"
	"slices"

	"github.com/scrbench/scrbench/specs"
)

// Exhibited returns impl's exhibited specification: the sequential histories
// that it can produce on so many threads. The implementation must have a Spec,
// and must answer the same calls in the same way every time.
func Exhibited(impl Impl, threads int) *specs.Spec {
	spec := *impl.Spec
	spec.Name = fmt.Sprintf("%s as exhibited by %s", spec.Name, impl.Name)
	spec.Anonymous = false
	spec.New = func() specs.State { return &exhibited{impl: &impl, threads: threads} }
	return &spec
}

// Instances cannot be cloned or undone, so the state is the steps taken, and
// each question is put to a new instance that has been through them.
type exhibited struct {
	impl    *Impl
	threads int
	steps   []specs.Step
}

func (e *exhibited) rerun() session {
	s := newSession(*e.impl, e.threads)
	for _, step := range e.steps {
		s.handles[step.Thread].Do(step.Call)
	}
	return s
}

func (e *exhibited) Candidates(dst []specs.Response, thread int, c specs.Call) []specs.Response {
	if thread >= e.threads {
		return dst
	}
	s := e.rerun()
	defer s.close()
	return append(dst, s.handles[thread].Do(c))
}

func (e *exhibited) Step(thread int, c specs.Call, r specs.Response) bool {
	if !slices.Contains(e.Candidates(nil, thread, c), r) {
		return false
	}
	e.steps = append(slices.Clip(e.steps), specs.Step{Thread: thread, Call: c, Response: r})
	return true
}

func (e *exhibited) Clone() specs.State { return new(*e) }

func (e *exhibited) Key() string {
	s := e.rerun()
	defer s.close()
	if k, ok := s.instance.(interface{ Key() string }); ok {
		return k.Key()
	}
	return fmt.Sprint(e.steps)
}

// A session is an instance whose threads are all driven from one goroutine.
type session struct {
	instance Instance
	handles  []Handle
}

func newSession(impl Impl, threads int) session {
	s := session{impl.New(threads), make([]Handle, threads)}
	for t := range s.handles {
		s.handles[t] = s.instance.Thread(t)
	}
	return s
}

func (s session) close() {
	if c, ok := s.instance.(io.Closer); ok {
		_ = c.Close() // its answers have been given, and stand
	}
}
