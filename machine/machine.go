// Package machine says what an implementation is, and records the histories
// that the paper's constructions are built from.
package machine

import "github.com/scrbench/scrbench/specs"

// A Handle is one thread's way into an instance. Do is the call that is measured.
type Handle interface {
	Do(specs.Call) specs.Response
}

// An Instance is the state that threads share.
//
// An instance that holds more than memory should also be an [io.Closer]. One
// with a method Key() string, as in [specs.State], lets [Exhibited] prove that
// a region commutes, and not only refute it.
type Instance interface {
	// Thread returns the handle of thread t, counted from 0. Each thread calls
	// it once, itself, so what Thread allocates is on that thread's NUMA node.
	// Other threads may be making calls by then.
	Thread(t int) Handle
}

// An Impl is an implementation of a spec, or with no Spec, any code to measure.
type Impl struct {
	Name string
	Doc  string
	Spec *specs.Spec
	// New returns an instance in the spec's initial state.
	New func(threads int) Instance
}

// Func returns an implementation whose every call runs a plain function. For
// each instance, build makes the shared state and returns that function.
func Func(name string, build func(threads int) func(thread int)) Impl {
	return Impl{Name: name, New: func(threads int) Instance { return funcInstance(build(threads)) }}
}

type funcInstance func(thread int)

func (f funcInstance) Thread(t int) Handle { return &funcHandle{f: f, thread: t} }

// The padding keeps the handle off the lines of whatever f writes.
type funcHandle struct {
	f      funcInstance
	thread int
	_      [112]byte
}

func (h *funcHandle) Do(specs.Call) specs.Response {
	h.f(h.thread)
	return 0
}
