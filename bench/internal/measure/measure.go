// Package measure takes one sample, in a child process, on pinned threads.
//
// A sample is rounds, each on a new instance. Only a round's window is timed:
// from when the last thread starts until the first one stops.
package measure

import (
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
)

// Kind is the kind of child that [Serve] must answer.
const Kind child.Kind = "measure"

// A Job is one sample to take.
type Job struct {
	subject.ID
	Private  bool
	CPUs     []int // one for each thread
	Pinned   bool
	Time     time.Duration
	Timeout  time.Duration
	Events   []counters.Event
	PerIter  int                  // calls in an iteration
	Recorded []*machine.Recording // for a constructed machine: one for each instance

	// A process that runs one thread of many is told which, and where the control block is.
	Thread  int
	Control string
}

// Sample takes a sample. Its Point is left for the caller to fill.
func Sample(ctx context.Context, job Job) (samples.Sample, error) {
	before := host.ReadTicks()
	parts, err := call(ctx, job, len(job.CPUs))
	if err != nil {
		return samples.Sample{}, err
	}
	var steal time.Duration
	after := host.ReadTicks()
	for _, cpu := range job.CPUs {
		steal = max(steal, after[cpu].Steal-before[cpu].Steal)
	}
	return summarize(job, parts, steal, len(after) > 0)
}

// call runs a child with a P for each thread and one to spare, whatever the
// environment or a CPU quota would have the runtime choose.
func call(ctx context.Context, job Job, threads int) ([]part, error) {
	env := []string{fmt.Sprint("GOMAXPROCS=", threads+1), "GOGC=off"}
	return child.Call[Job, []part](ctx, child.Options{Kind: Kind, Timeout: job.Timeout, Env: env}, job)
}

// Serve is the child's side of [Sample]. It does not return.
func Serve(c *subject.Catalog) {
	child.Serve(func(job Job) ([]part, error) {
		s, err := c.Subject(job.ID)
		if err != nil {
			return nil, err
		}
		if os.Getenv("GOMEMLIMIT") == "" {
			debug.SetMemoryLimit(memoryLimit(job))
		}
		switch {
		case job.Control != "":
			shared, err := mapControl(job.Control)
			if err != nil {
				return nil, err
			}
			return newTeam(job, s, shared, job.Thread, 1).run()
		case job.Private && s.Work.Processes:
			return inProcesses(job)
		}
		return newTeam(job, s, new(control), 0, len(job.CPUs)).run()
	})
}

// With the collector off, this is all that stops a greedy round from exhausting memory.
func memoryLimit(job Job) int64 {
	threads := int64(len(job.CPUs))
	limit := 1<<30 + threads*(256<<20)
	if available := host.AvailableMemory(); available > 0 {
		limit = min(limit, available/2)
	}
	if job.Control != "" {
		limit /= threads
	}
	return max(limit, 64<<20)
}

// inProcesses gives each thread a process, and so its own fd table and address space.
func inProcesses(job Job) ([]part, error) {
	var err error
	if job.Control, err = createControl(); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	parts, done := make([][]part, len(job.CPUs)), make(chan struct{})
	for t := range parts {
		go func(job Job) {
			var err error
			job.Thread = t
			if parts[t], err = call(ctx, job, 1); err != nil {
				cancel(err) // the others would wait for it for ever
			}
			done <- struct{}{}
		}(job)
	}
	for range parts {
		<-done
	}
	return slices.Concat(parts...), context.Cause(ctx)
}
