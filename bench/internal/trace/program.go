package trace

import (
	"context"
	"fmt"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/workloads"
)

// Kind is the kind of child that [ServeWorkload] must answer.
const Kind child.Kind = "trace"

// DefaultIterations is how many iterations of each thread are traced.
const DefaultIterations = 8

// DefaultWarm returns how many iterations run first, untraced. With a spec the
// region starts at the first call. Without one, what a library sets up on first
// use says nothing of how it scales.
func DefaultWarm(w *workloads.Workload) int {
	if w.Spec != nil {
		return 0
	}
	return min(max(subject.Limit(w)-DefaultIterations, 0), 4)
}

// A Job is a trace of a workload. The threads take turns, an iteration each.
type Job struct {
	subject.ID
	Threads    int
	Warm       int // iterations that run first, untraced
	Iterations int
}

// Workload traces a job in a child.
func Workload(ctx context.Context, c *subject.Catalog, o child.Options, job Job) (Result, error) {
	s, err := c.Subject(job.ID)
	if err != nil {
		return Result{}, err
	}
	o.Kind = Kind
	r, err := Run(ctx, o, job.Threads, job)
	if err == nil && s.Work.Processes && s.Impl != subject.Noop && r.Verdict != Incomplete {
		// A page fault enters the kernel with no system call to show for it.
		r.Verdict, r.Incomplete = Incomplete, []string{"the work is done in the kernel, where conflicts cannot be seen"}
	}
	return r, err
}

// ServeWorkload is the child's side of [Workload]. It does not return.
func ServeWorkload(c *subject.Catalog) {
	Serve(func(job Job) (Program, error) {
		s, err := c.Subject(job.ID)
		if err != nil {
			return Program{}, err
		}
		cast, total := subject.Shared(job.Threads), job.Warm+job.Iterations
		if limit := subject.Limit(s.Work); total > limit {
			return Program{}, fmt.Errorf("%s allows a thread only %d calls; trace fewer iterations", s.Workload, limit)
		}
		h, err := s.Record(cast, total)
		var setup []specs.Response
		p := Program{job.Threads, func() machine.Instance { return s.New(cast, h) },
			[]Turn{{Run: func(h machine.Handle) { setup = s.Setup(h, cast, nil) }}}}
		for i := range total {
			for t := range job.Threads {
				role := cast.Role(t, nil)
				p.Turns = append(p.Turns, Turn{t, i >= job.Warm, func(h machine.Handle) {
					role.Setup = setup
					s.Work.Run(h, role, i, i+1)
				}})
			}
		}
		return p, err
	})
}
