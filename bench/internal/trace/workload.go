package trace

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

// Kind is the kind of child that [ServeWorkload] must answer.
const Kind child.Kind = "trace"

// DefaultWarm returns how many iterations run first, and do not count. With a
// spec the region starts at the first call. Without one, what a library sets up
// on first use says nothing of how it scales.
func DefaultWarm(w *workloads.Workload) int {
	if w.Spec != nil {
		return 0
	}
	return min(subject.Limit(w)/3, WarmIterations)
}

// A Job is a trace of a workload. Its fields are those of [Options].
type Job struct {
	subject.ID
	Threads    int
	Warm       int
	Iterations int // fewer are traced if the workload's Limit allows no more
	Budget     time.Duration
	LineSize   int
	Step       bool
}

const (
	// kernelBudget is for a workload whose verdict more depth would not change.
	kernelBudget = 100 * time.Millisecond
	// No iteration costs less of the budget than leastIteration.
	leastIteration = 50 * instructionCost
	// maxRecorded bounds the history that a constructed machine is built from, in iterations over all threads.
	maxRecorded = 1 << 23
)

// Workload traces a job in a child.
func Workload(ctx context.Context, c *subject.Catalog, o child.Options, job Job) (Result, error) {
	s, err := c.Subject(job.ID)
	if err != nil {
		return Result{}, err
	}
	o.Kind = Kind
	job.Budget = cmp.Or(job.Budget, DefaultBudget)
	inKernel := s.Work.Processes && s.Impl != subject.Noop
	if inKernel && job.Budget != Unlimited {
		job.Budget = min(job.Budget, kernelBudget)
	}
	var r Result
	if subject.Constructed(s.Impl) {
		r, err = job.runConstructed(ctx, o, s.Work.Claim)
	} else {
		r, err = job.run(ctx, o)
	}
	if err == nil && inKernel {
		// A page fault enters the kernel with no system call to show for it.
		r.Verdict = Incomplete
		r.Incomplete = slices.Insert(r.Incomplete, 0, "the work is done in the kernel, where conflicts cannot be seen")
	}
	return r, err
}

func (job Job) run(ctx context.Context, o child.Options) (Result, error) {
	options := Options{Threads: job.Threads, Warm: job.Warm, Iterations: job.Iterations, Budget: job.Budget, LineSize: job.LineSize, Step: job.Step}
	r, err := Run(ctx, o, options, job)
	if err == nil && r.CutShort == "" && r.Iterations < job.Iterations && r.Verdict != Incomplete {
		r.CutShort = "the workload's Limit allows no more"
	}
	return r, err
}

// runConstructed traces a machine that is built for the very iterations that it
// will run. Recording them takes time too, so it asks for none that the budget cannot reach.
func (job Job) runConstructed(ctx context.Context, o child.Options, claim workloads.Claim) (Result, error) {
	why := ""
	threads := max(job.Threads, 1)
	if most := max(int(job.Budget/leastIteration)/threads, leastIterations); job.Iterations > most {
		job.Iterations, why = most, outOfBudget(job.Budget)
	}
	if most := maxRecorded / threads; job.Iterations > most {
		job.Iterations, why = most, fmt.Sprintf("a constructed machine is traced for at most %d iterations over all threads", maxRecorded)
	}
	for {
		r, err := job.run(ctx, o)
		// A machine that diverges at a share of its iterations must get that far.
		if err == nil && claim == workloads.Diverges && r.Verdict == ConflictFree && r.CutShort == outOfBudget(job.Budget) {
			job.Iterations, why = max(r.Iterations/2, 1), r.CutShort
			continue
		}
		r.CutShort = cmp.Or(r.CutShort, why)
		return r, err
	}
}

// ServeWorkload is the child's side of [Workload]. It does not return.
func ServeWorkload(c *subject.Catalog) {
	Serve(func(job Job) (Program, error) {
		s, err := c.Subject(job.ID)
		if err != nil {
			return Program{}, err
		}
		allowed, err := withinLimit(s, job)
		if err != nil {
			return Program{}, err
		}
		cast := subject.Shared(job.Threads)
		history, err := s.Record(cast, allowed.Warm+allowed.Iterations)
		roles := make([]*workloads.Thread, job.Threads)
		setUp := func(h machine.Handle) {
			responses := s.Setup(h, cast, nil)
			for t := range roles {
				roles[t] = cast.Role(t, responses)
			}
		}
		return Program{
			Threads: job.Threads,
			New:     func() machine.Instance { return s.New(cast, history) },
			Turns:   []Turn{{Run: setUp}},
			iterate: func(h machine.Handle, t, i int) { s.Work.Run(h, roles[t], i, i+1) },
			plan:    allowed,
		}, err
	})
}

// withinLimit lowers the job's iterations to what the workload allows a thread.
func withinLimit(s *subject.Subject, job Job) (plan, error) {
	limit := subject.Limit(s.Work)
	if s.Work.Spec != nil || s.Work.Limit != 0 {
		calls, err := s.CallsPerIteration(job.Threads)
		if err != nil {
			return plan{}, err
		}
		limit /= calls
	}
	if job.Warm+job.Iterations <= limit {
		return plan{Warm: job.Warm, Iterations: job.Iterations}, nil
	}
	warm := min(job.Warm, max(limit-job.Iterations, limit/3))
	return plan{Warm: warm, Iterations: limit - warm}, nil
}
