// Package workloads says what each thread does, and lists the built-in catalogue.
//
// A workload holds no timing, pinning or printing: the harness has all that.
package workloads

import (
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

// A Claim places a workload relative to the commutative region. It is checked
// on a small instance before anything is timed.
type Claim string

// The claims. There are two ways to be outside.
const (
	// Inside says that the threads' calls SIM-commute after the set-up.
	Inside Claim = "inside"
	// NonCommuting says that they do not, so no implementation is conflict-free.
	NonCommuting Claim = "non-commuting"
	// Diverges says that they commute, but go on past the region that the
	// constructed machine was built for. A hand-written implementation may still scale.
	Diverges Claim = "diverges"
)

// A Workload is a program for each thread. Every implementation runs the same one.
type Workload struct {
	Name string
	Doc  string

	// A workload with a Spec and a Claim runs on the catalogue's implementations
	// of that spec, and on the constructed machines. One without lists its Impls.
	Spec  *specs.Spec
	Claim Claim
	Impls []machine.Impl

	// Setup, if there is one, makes the calls of X, as thread 0 and untimed.
	Setup func(h machine.Handle, threads int)
	// Run makes a thread's calls for the iterations from <= i < to. Each
	// iteration makes the same number of calls, which may use the responses to
	// earlier ones in it. Run keeps no state of its own.
	Run func(h machine.Handle, t *Thread, from, to int)

	// Limit is the most calls that a thread makes on one instance. The default
	// is 2^20 with a Spec, and no limit without.
	Limit int
	// Shares lists, for Diverges, the percentages of each thread's calls that
	// the machine is built for.
	Shares []int
	// Default names the implementations to run when the user names none. The default is all.
	Default []string
	// Processes gives each thread of the private control a process of its own.
	Processes bool
	// Extra leaves the workload out of a run that neither names it nor asks for all.
	Extra bool

	// Reasoned says, for a workload with no Spec, whether its calls commute.
	Reasoned Reasoning
	// Available, if it is set, says why this host cannot run the workload, or
	// returns nil. A run skips a workload that is not available, and gives the reason.
	Available func() error
}

// A Reasoning is an argument that a workload's calls commute under their
// interface, such as POSIX, or that they do not. Unlike a [Claim], it is not
// checked by machine. The zero value says nothing.
type Reasoning struct {
	Commutes specs.Verdict // [specs.Yes] or [specs.No]
	Why      string
}

// A Thread is the part that one thread plays. It is the same in the private
// control, where the thread has an instance to itself.
type Thread struct {
	ID, Count int
	// Setup holds the responses that the set-up got, in order. Do not change it.
	Setup []specs.Response
}

// Func returns a workload in which every thread calls a plain function over and
// over. Make the implementations with [machine.Func].
func Func(name string, impls ...machine.Impl) Workload {
	return Workload{Name: name, Impls: impls, Run: repeat(0)}
}

func repeat(op specs.Op) func(machine.Handle, *Thread, int, int) {
	return func(h machine.Handle, _ *Thread, from, to int) {
		for range to - from {
			h.Do(specs.Call{Op: op})
		}
	}
}
