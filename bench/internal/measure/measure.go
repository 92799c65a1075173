// Package measure times a workload in child processes, a slice at a time.
//
// The parent holds a [Player], which posts an order in a control block and lets
// the children run. Their threads carry it out in rounds, and ring a bell. A
// round ends when the slice is full or a thread has made the workload's Limit of
// calls; only in the second case is the instance built anew.
package measure

import (
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
)

// Kind is the kind of child that [Serve] must answer.
const Kind child.Kind = "measure"

// A Job is a point to measure.
type Job struct {
	subject.ID
	Private   bool
	Processes bool                 // each private thread has one of its own
	PerIter   int                  // calls in an iteration
	Recorded  []*machine.Recording // for a constructed machine: one for each instance

	CPUs []int // one for each thread
	// Visible is the CPUs that a process finds when it starts. They fix runtime.NumCPU, and so whether a mutex spins.
	Visible []int
	Helpers []int // for the runtime's own threads
	Pinned  bool
	// Steal says that time missing from a thread's clock went to a hypervisor. Some
	// kernels also leave out interrupts, which may be the workload's own doing.
	Steal bool
	// GoScheduler leaves the goroutines and the collector to the runtime, within CPUs.
	GoScheduler bool

	Timeout time.Duration // past the time that a slice may take
	Garbage int64         // the most bytes of it in a process; 0 for no limit
	Columns []counters.Column
}

// An assignment is the threads of a job that one process runs.
type assignment struct {
	Job
	First, Size int
}

// The files that a child inherits.
const (
	controlFile = iota
	bellFile
)

// Serve is the child's side of a [Player]. It does not return.
func Serve(c *subject.Catalog) {
	child.Serve(func(a assignment) ([]part, error) {
		s, err := subjectOf(c, a.ID)
		if err != nil {
			return nil, err
		}
		t, err := newTeam(a, s)
		if err != nil {
			return nil, err
		}
		return t.run()
	})
}

func subjectOf(c *subject.Catalog, id subject.ID) (*subject.Subject, error) {
	if id == Gauge {
		return gaugeSubject()
	}
	return c.Subject(id)
}
