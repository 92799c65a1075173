package subject

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/emulating"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/workloads"
)

const defaultLimit = 1 << 20

// An ID names a subject in a way that another process of this binary can follow.
type ID struct {
	Workload, Impl string
	Share          int // for a workload that diverges
	Switch         machine.Switch
}

// A Subject is a workload on one implementation.
type Subject struct {
	ID
	Work *workloads.Workload
	impl machine.Impl // the reference, for a constructed machine
}

// Subject finds a subject.
func (c *Catalog) Subject(id ID) (*Subject, error) {
	w, err := c.Workload(id.Workload)
	if err != nil {
		return nil, err
	}
	i, err := find(w.Name+" implementation", id.Impl, c.ImplNames(w), func(name string) string { return name })
	if err != nil {
		return nil, err
	}
	impls := c.impls(w)
	if i >= len(impls) {
		i = 0
	}
	return &Subject{id, w, impls[i]}, nil
}

// Constructed reports whether impl is one of the paper's machines.
func Constructed(impl string) bool { return samples.Constructed(impl) }

// Limit returns the most calls that a thread makes on one instance.
func Limit(w *workloads.Workload) int {
	if w.Spec == nil {
		return cmp.Or(w.Limit, math.MaxInt)
	}
	return cmp.Or(w.Limit, defaultLimit)
}

// A Cast is the parts that the threads of one instance play: First, First+1, ...
// out of Count. A shared instance has them all, and a private one has one.
type Cast struct{ First, Threads, Count int }

// Shared returns the cast of an instance that all threads share.
func Shared(threads int) Cast { return Cast{0, threads, threads} }

// Role returns the part of the instance's thread t.
func (c Cast) Role(t int, setup []specs.Response) *workloads.Thread {
	return &workloads.Thread{ID: c.First + t, Count: c.Count, Setup: setup}
}

// Record returns the history that a constructed machine needs to run so many
// iterations, and nil for any other implementation. Where the calls do not
// commute the rule offers no machine, so Y is empty and the first call diverges.
func (s *Subject) Record(cast Cast, iterations int) (*machine.Recording, error) {
	if !Constructed(s.Impl) {
		return nil, nil
	}
	switch s.Work.Claim {
	case workloads.NonCommuting:
		iterations = 0
	case workloads.Diverges:
		iterations = iterations * s.Share / 100
	}
	var setup []specs.Response
	return machine.Record(s.impl, cast.Threads,
		func(h machine.Handle) { setup = s.Setup(h, cast, nil) },
		func(t int, h machine.Handle) { s.Work.Run(h, cast.Role(t, setup), 0, iterations) })
}

// RecordAll returns what Record does for the instance that so many threads share
// and, if there are several, for each thread's private one. Every recording runs
// all its threads' calls one after another, so the recordings are made at once.
func (s *Subject) RecordAll(threads, iterations int) (shared *machine.Recording, private []*machine.Recording, err error) {
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	record := func(into **machine.Recording, cast Cast) {
		group.Go(func() (err error) {
			defer child.Guard()
			*into, err = s.Record(cast, iterations)
			return err
		})
	}
	record(&shared, Shared(threads))
	if threads > 1 {
		private = make([]*machine.Recording, threads)
	}
	for t := range private {
		record(&private[t], Cast{First: t, Threads: 1, Count: threads})
	}
	err = group.Wait()
	return shared, private, err
}

// New returns an instance, given what Record returned.
func (s *Subject) New(cast Cast, h *machine.Recording) machine.Instance {
	switch s.Impl {
	case Oracle:
		return oracle.New(s.Work.Spec, h, s.Switch)
	case Emulating:
		return emulating.New(s.impl, h, s.Switch)
	case Noop:
		return noop{}
	}
	return s.impl.New(cast.Threads)
}

// Handles returns every thread's handle, for one goroutine to drive or hand out.
func Handles(instance machine.Instance, threads int) []machine.Handle {
	handles := make([]machine.Handle, threads)
	for t := range handles {
		handles[t] = instance.Thread(t)
	}
	return handles
}

// Setup makes the calls of X on thread 0's handle, and appends their responses.
func (s *Subject) Setup(h machine.Handle, cast Cast, responses []specs.Response) []specs.Response {
	if s.Work.Setup != nil {
		s.Work.Setup(tap{h, func(_ specs.Call, r specs.Response) { responses = append(responses, r) }}, cast.Count)
	}
	return responses
}

// Finish releases an instance. It is an error if a constructed machine broke
// down, or left conflict-free mode in a workload that claims to stay inside.
func (s *Subject) Finish(instance machine.Instance) (machine.Status, error) {
	var status machine.Status
	if m, ok := instance.(machine.Constructed); ok {
		status = m.Status()
		if s.Work.Claim == workloads.Inside && status.Mode != machine.ConflictFree {
			return status, fmt.Errorf("the machine ended in %s mode after %d steps of the region, in a workload that claims to stay inside it; the program must make the same calls each time it gets the same responses",
				status.Mode, status.RegionSteps)
		}
	}
	if c, ok := instance.(io.Closer); ok {
		return status, c.Close()
	}
	return status, status.Err
}

// noop is the harness's floor: an empty call through the same loop.
type noop struct{}

func (*noop) Do(specs.Call) specs.Response { return 0 }
func (noop) Thread(int) machine.Handle     { return new(noop) }

// A tap sees each call that passes through a handle.
type tap struct {
	machine.Handle
	see func(specs.Call, specs.Response)
}

func (t tap) Do(c specs.Call) specs.Response {
	r := t.Handle.Do(c)
	t.see(c, r)
	return r
}
