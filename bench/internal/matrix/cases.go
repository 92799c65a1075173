package matrix

import (
	"fmt"
	"io"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
)

// The kinds of child that [ServeCases] and [ServeTrace] must answer.
const (
	CasesKind child.Kind = "matrix-cases"
	TraceKind child.Kind = "matrix-trace"
)

const (
	// The pair runs on threads 0 and 1. A third makes the state, so that it favours neither.
	threads, setupThread = 3, 2
	// setupCalls is the most calls that make a state.
	setupCalls = 2
	maxCases   = 20_000
)

// A trial is an implementation, and for a trace the case to run on it.
type trial struct {
	Spec, Impl string
	X, Y       []specs.Step
}

// impl returns the implementation that answers the trial's calls. The oracle machine's H is the reference's.
func (t trial) impl(c *subject.Catalog) (machine.Impl, error) {
	spec, err := c.Spec(t.Spec)
	if err != nil {
		return machine.Impl{}, err
	}
	if t.Impl == subject.Oracle {
		t.Impl = ""
	}
	return c.Impl(spec, t.Impl)
}

// answer returns the steps with the responses that a new instance gives.
func answer(impl machine.Impl, steps ...specs.Step) ([]specs.Step, error) {
	instance, steps := impl.New(threads), slices.Clone(steps)
	handles := subject.Handles(instance, threads)
	for i, s := range steps {
		steps[i].Response = handles[s.Thread].Do(s.Call)
	}
	if c, ok := instance.(io.Closer); ok {
		if err := c.Close(); err != nil {
			return nil, err
		}
	}
	return steps, subject.InSpec(impl.Spec, specs.Sequential(steps))
}

// calls returns the calls to try after x. Their arguments include what x returned, such as its fds.
func calls(spec *specs.Spec, x []specs.Step) []specs.Call {
	values := slices.Clone(spec.Values)
	if len(values) == 0 {
		values = []int64{1, 2}
	}
	for _, s := range x {
		if v := int64(s.Response); v >= specs.MinValue && !slices.Contains(values, v) {
			values = append(values, v)
		}
	}
	return spec.Calls(values...)
}

// states returns a shortest X for each state of the spec that impl reaches.
func states(impl machine.Impl) ([][]specs.Step, error) {
	list, seen := [][]specs.Step{nil}, map[string]bool{impl.Spec.New().Key(): true}
	for i := 0; i < len(list) && len(list[i]) < setupCalls && len(list) <= maxCases; i++ {
		for _, c := range calls(impl.Spec, list[i]) {
			x, err := answer(impl, append(slices.Clip(list[i]), specs.Step{Thread: setupThread, Call: c})...)
			if err != nil {
				return nil, err
			}
			if state, _ := impl.Spec.Run(x); !seen[state.Key()] {
				seen[state.Key()], list = true, append(list, x)
			}
		}
	}
	return list, nil
}

// ServeCases lists, in a child, the pairs that SIM-commute as an implementation answers them. It does not return.
func ServeCases(c *subject.Catalog) {
	child.Serve(func(t trial) ([]trial, error) {
		impl, err := t.impl(c)
		if err != nil {
			return nil, err
		}
		return commuting(t, impl)
	})
}

// commuting returns t with each case in turn.
func commuting(t trial, impl machine.Impl) (cases []trial, err error) {
	if err := subject.ProbeSpec(impl.Spec, subject.EveryCall(impl.Spec)); err != nil {
		return nil, err
	}
	xs, err := states(impl)
	if err != nil {
		return nil, err
	}
	for _, x := range xs {
		list := calls(impl.Spec, x)
		for i, a := range list {
			for _, b := range list[i:] {
				h, err := answer(impl, append(slices.Clip(x), specs.Step{Thread: 0, Call: a}, specs.Step{Thread: 1, Call: b})...)
				if err != nil {
					return nil, err
				}
				t.X, t.Y = x, h[len(x):]
				r, err := commute.SIMCommutes(impl.Spec, t.X, t.Y)
				if err != nil {
					return nil, err
				}
				if r.Verdict == specs.Yes {
					cases = append(cases, t)
				}
				if len(cases) > maxCases {
					return nil, fmt.Errorf("there are more than %d commutative cases; give the spec fewer Values", maxCases)
				}
			}
		}
	}
	return cases, nil
}

// ServeTrace runs one case under the tracer. It does not return.
func ServeTrace(c *subject.Catalog) {
	trace.Serve(func(t trial) (trace.Program, error) {
		impl, err := t.impl(c)
		if err != nil {
			return trace.Program{}, err
		}
		p := trace.Program{Threads: threads, New: func() machine.Instance { return impl.New(threads) }}
		if t.Impl == subject.Oracle {
			var h *machine.Recording
			h, err = machine.NewRecording(threads, t.X, t.Y)
			p.New = func() machine.Instance { return oracle.New(impl.Spec, h, machine.Membarrier) }
		}
		for i, s := range slices.Concat(t.X, t.Y) {
			p.Turns = append(p.Turns, trace.Turn{Thread: s.Thread, Traced: i >= len(t.X), Run: func(h machine.Handle) {
				if h.Do(s.Call) != s.Response {
					panic("the implementation answers the same calls differently from one instance to the next")
				}
			}})
		}
		return p, err
	})
}
