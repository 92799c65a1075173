// Package reference holds the plain implementations: what a good engineer
// writes first, with one lock or one atomic word. They are the baseline, so
// each is as fast as its design allows.
package reference

import (
	"slices"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/specs/kv"
	"github.com/scrbench/scrbench/specs/queue"
	"github.com/scrbench/scrbench/specs/register"
)

// For returns the plain implementations of a built-in spec. The first is its reference.
func For(spec *specs.Spec) []machine.Impl {
	return slices.DeleteFunc([]machine.Impl{
		impl(fd.Spec, "gfd", "the paper's reference: a counter and a closed set behind a mutex", func() object { return new(gfd) }),
		impl(fd.Spec, "gfd-atomic", "the same with atomics", func() object { return new(gfdAtomic) }),
		impl(fd.Lowest, "mutex", "a bitmap with a lowest-free hint behind a mutex", func() object { return new(lowestFD) }),
		impl(counter.Spec, "mutex", "an integer behind a mutex", func() object { return new(mutexCounter) }),
		impl(counter.Spec, "atomic", "one atomic integer", func() object { return new(atomicCounter) }),
		impl(counter.Quiet, "mutex", "an integer behind a mutex", func() object { return &mutexCounter{quiet: true} }),
		impl(counter.Quiet, "atomic", "one atomic integer", func() object { return &atomicCounter{quiet: true} }),
		impl(register.Spec, "atomic", "one atomic integer", func() object { return new(atomicRegister) }),
		impl(register.UB, "atomic", "one atomic integer; undefined() does nothing", func() object { return new(atomicRegister) }),
		impl(queue.Spec, "mutex", "a ring buffer behind a mutex", func() object { return new(ring) }),
		impl(bag.Spec, "mutex", "a stack behind a mutex", func() object { return new(mutexBag) }),
		impl(kv.Spec, "mutex", "a built-in map behind a sync.Mutex", func() object { return &mutexMap{m: table{}} }),
		impl(kv.Spec, "rwmutex", "a built-in map behind a sync.RWMutex", func() object { return &rwmutexMap{m: table{}} }),
	}, func(i machine.Impl) bool { return i.Spec != spec })
}

// An object has no per-thread state, so it is every thread's handle.
type object interface {
	machine.Handle
	Key() string
}

type shared struct{ object }

func (s shared) Thread(int) machine.Handle { return s.object }

func impl(spec *specs.Spec, name, doc string, build func() object) machine.Impl {
	return machine.Impl{Name: name, Doc: doc, Spec: spec, New: func(int) machine.Instance { return shared{build()} }}
}
