// Package verify checks the paper's two theorems against the real machines, on
// every small case. It is told nothing of the published construction's flaw.
package verify

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/emulating"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
)

// Kind is the kind of child that [Serve] must answer.
const Kind child.Kind = "verify"

// A Job is a spec to verify. A negative bound gets its default.
type Job struct {
	Spec string
	Bounds
	Switch machine.Switch
}

// A Result is what was found for one spec.
type Result struct {
	Spec      string   `json:"spec"`
	Reference string   `json:"reference,omitempty"`
	Bounds    Bounds   `json:"bounds"`
	Alphabet  []string `json:"alphabet"`
	Undecided int      `json:"undecided"` // regions left out, since they may not commute
	Oracle    Outcome  `json:"oracle"`
	// Emulating covers the regions that the reference exhibits in some order, and
	// Conjecture those of them that commute in its exhibited specification.
	Emulating  Outcome `json:"emulating"`
	Conjecture Outcome `json:"conjecture"`
}

// An Outcome is the two theorems, for one machine over some regions.
type Outcome struct {
	Regions int `json:"regions"`
	Runs    int `json:"runs"`
	Steps   int `json:"steps"` // of Y, whose writes and reads were checked
	Failing int `json:"failing"`
	// The shortest case that breaks each theorem, if any does.
	Incorrect   *Counterexample `json:"incorrect,omitempty"`
	Conflicting *Counterexample `json:"conflicting,omitempty"`
}

// A Counterexample is a machine's H, and the calls that it fails at the last of.
type Counterexample struct {
	X     []string `json:"x"`
	Y     []string `json:"y"`
	Calls []string `json:"calls"`
	Why   string   `json:"why"`
}

// Holds reports whether all is as the paper says. It says that emulating may be incorrect.
func (r Result) Holds() bool {
	return r.Oracle.Failing == 0 && r.Conjecture.Failing == 0 && r.Emulating.Conflicting == nil
}

// Run verifies a spec in a child. There a membarrier has no other busy thread to interrupt.
func Run(ctx context.Context, job Job, timeout time.Duration) (Result, error) {
	return child.Call[Job, Result](ctx, child.Options{Kind: Kind, Timeout: timeout, Env: []string{"GOMAXPROCS=1", "GOGC=400"}}, job)
}

// Serve is the child's side of [Run]. It does not return.
func Serve(c *subject.Catalog) {
	child.Serve(func(job Job) (Result, error) {
		spec, err := c.Spec(job.Spec)
		if err != nil {
			return Result{}, err
		}
		return verify(spec, c.ImplsOf(spec), job)
	})
}

func verify(spec *specs.Spec, impls []machine.Impl, job Job) (Result, error) {
	s, err := newSpace(spec, job.Bounds)
	if err != nil {
		return Result{}, err
	}
	result, n := Result{Spec: spec.Name, Bounds: s.Bounds, Undecided: s.undecided}, specs.Notation{Spec: spec}
	for _, c := range spec.Calls() {
		result.Alphabet = append(result.Alphabet, n.Call(c))
	}
	for _, r := range s.regions {
		result.Oracle.add(s.check(r, func(h *machine.Recording) machine.Constructed { return oracle.New(spec, h, job.Switch) }))
	}
	if len(impls) == 0 {
		return result, nil
	}
	ref := impls[0]
	exhibited, keyed := machine.Exhibited(ref, s.Threads), subject.Keyed(ref)
	result.Reference = ref.Name
	for _, r := range s.regions {
		if !slices.ContainsFunc(r.prefixes(), func(h []specs.Step) bool { return len(h) == len(r.x)+len(r.y) && exhibited.Accepts(h) }) {
			continue
		}
		o := s.check(r, func(h *machine.Recording) machine.Constructed { return emulating.New(ref, h, job.Switch) })
		if result.Emulating.add(o); !keyed {
			continue
		}
		if v, err := commute.SIMCommutes(exhibited, r.x, r.y); err == nil && v.Verdict == specs.Yes {
			result.Conjecture.add(o)
		}
	}
	return result, nil
}

func (o *Outcome) add(more Outcome) {
	*o = Outcome{o.Regions + more.Regions, o.Runs + more.Runs, o.Steps + more.Steps, o.Failing + more.Failing,
		shorter(o.Incorrect, more.Incorrect), shorter(o.Conflicting, more.Conflicting)}
}

func shorter(a, b *Counterexample) *Counterexample {
	size := func(c *Counterexample) int { return len(c.X) + len(c.Y) + len(c.Calls) }
	if a == nil || b != nil && size(b) < size(a) {
		return b
	}
	return a
}

// A session is a new machine with its handles.
type session struct {
	machine.Constructed
	handles []machine.Handle
}

// check puts one region's machine to both theorems.
func (s *space) check(r region, build func(*machine.Recording) machine.Constructed) Outcome {
	h, _ := machine.NewRecording(s.Threads, r.x, r.y) // its threads are in range, and it is small
	start := func() session {
		m := build(h)
		return session{m, subject.Handles(m, s.Threads)}
	}
	o, n := Outcome{Regions: 1}, specs.Notation{Spec: s.spec}
	example := func(calls []specs.Step, why string) *Counterexample {
		return &Counterexample{n.Steps(r.x), n.Steps(r.y), n.Steps(calls), why}
	}
	for _, prefix := range r.prefixes() {
		if len(prefix) > len(r.x) {
			o.Steps++
			if why := conflict(start, prefix); why != "" {
				o.Conflicting, o.Failing = shorter(o.Conflicting, example(prefix, why)), 1
			}
		}
		for calls := range s.sequences(prefix) {
			if o.Incorrect != nil {
				break
			}
			o.Runs++
			if at, why := s.firstWrong(start(), calls); why != "" {
				o.Incorrect, o.Failing = example(calls[:at+1], why), 1
			}
		}
	}
	return o
}

// firstWrong makes the calls, and fills in their responses.
func (s *space) firstWrong(m session, calls []specs.Step) (at int, why string) {
	state := s.spec.New()
	for i := range calls {
		c := &calls[i]
		if c.Response = m.handles[c.Thread].Do(c.Call); c.Response == specs.NoResponse {
			return i, fmt.Sprint(m.Status().Err)
		}
		if !state.Step(c.Thread, c.Call, c.Response) {
			return i, "the last response is not in the spec"
		}
	}
	return 0, ""
}
