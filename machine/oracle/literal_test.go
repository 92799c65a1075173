package oracle_test

import (
	"flag"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/specs/kv"
	"github.com/scrbench/scrbench/specs/queue"
	"github.com/scrbench/scrbench/specs/register"
)

func init() {
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.checks", "1000")
}

// literal is the paper's pseudocode, line for line.
type literal struct {
	spec              *specs.Spec
	mode              machine.Mode
	xCopy, xPerformed []specs.Step
	yCopy, yPerformed [][]specs.Step
	oraclePerformed   []specs.Step
}

func (s *literal) step(t int, i specs.Call) specs.Response {
	r := specs.NoResponse
	var hCopy, hPerf []specs.Step
	if s.mode != machine.Oracle {
		if len(s.xCopy) == 0 {
			s.mode, hCopy, hPerf = machine.ConflictFree, s.yCopy[t], s.yPerformed[t]
		} else {
			hCopy, hPerf = s.xCopy, s.xPerformed
		}
		if len(hCopy) > 0 && hCopy[0].Thread == t && hCopy[0].Call == i {
			r, hPerf = hCopy[0].Response, append(hPerf, hCopy[0])
		} else {
			s.mode = machine.Oracle
		}
	}
	switch s.mode {
	case machine.Oracle:
		for _, resp := range possibleResponses(s.spec) {
			next := []specs.Step{{Thread: t, Call: i, Response: resp}}
			if s.spec.Accepts(slices.Concat(s.xPerformed, slices.Concat(s.yPerformed...), s.oraclePerformed, next)) {
				r, s.oraclePerformed = resp, append(s.oraclePerformed, next...)
				break
			}
		}
	case machine.ConflictFree:
		s.yCopy[t], s.yPerformed[t] = s.yCopy[t][1:], hPerf
	default:
		s.xCopy, s.xPerformed = s.xCopy[1:], hPerf
	}
	return r
}

func possibleResponses(spec *specs.Spec) (all []specs.Response) {
	for i := range spec.Names {
		all = append(all, specs.FirstNamed+specs.Response(i))
	}
	for r := specs.Response(-150); r <= 150; r++ {
		all = append(all, r)
	}
	return all
}

// The region need not commute here: where H' is invalid, both must have no response.
func TestEqualsThePseudocode(t *testing.T) {
	all := []*specs.Spec{fd.Spec, fd.Lowest, counter.Spec, counter.Quiet, register.Spec, register.UB, queue.Spec, bag.Spec, kv.Spec}
	rapid.Check(t, func(t *rapid.T) {
		spec, threads := rapid.SampledFrom(all).Draw(t, "spec"), rapid.IntRange(1, 3).Draw(t, "threads")
		thread, call := rapid.IntRange(0, threads-1), rapid.SampledFrom(spec.Calls(1, 2, 3))
		ref := reference.For(spec)[0].New(threads)
		draw := func(bursts int) (steps []specs.Step) {
			for range rapid.IntRange(0, bursts).Draw(t, "bursts") {
				u, pattern := thread.Draw(t, "thread"), rapid.SliceOfN(call, 1, 3).Draw(t, "pattern")
				for _, c := range slices.Repeat(pattern, rapid.IntRange(1, 5).Draw(t, "repeats")) {
					steps = append(steps, specs.Step{Thread: u, Call: c, Response: ref.Thread(u).Do(c)})
				}
			}
			return steps
		}
		x, y := draw(2), draw(5)
		want := &literal{spec: spec, mode: machine.Replay, xCopy: x, yCopy: make([][]specs.Step, threads), yPerformed: make([][]specs.Step, threads)}
		for _, s := range y {
			want.yCopy[s.Thread] = append(want.yCopy[s.Thread], s)
		}
		h, err := machine.NewRecording(threads, x, y)
		if err != nil {
			t.Fatal(err)
		}
		m := oracle.New(spec, h, rapid.SampledFrom([]machine.Switch{machine.Membarrier, machine.Portable}).Draw(t, "switch"))
		faithful := len(x) + len(y) - rapid.IntRange(0, len(x)+len(y)).Draw(t, "skipped")
		for n := range faithful + 8 {
			u, c := thread.Draw(t, "thread"), call.Draw(t, "call")
			if n < faithful && len(want.xCopy) > 0 {
				u, c = want.xCopy[0].Thread, want.xCopy[0].Call
			} else if n < faithful {
				for len(want.yCopy[u]) == 0 {
					u = (u + 1) % threads
				}
				c = want.yCopy[u][0].Call
			}
			if got, mode := step(m, u, c); got != want.step(u, c) || mode != want.mode {
				t.Fatalf("call %d: got %d in %s mode, but the pseudocode is at %+v", n, got, mode, want)
			}
		}
	})
}

// step returns a response and the mode that gave it.
func step(m machine.Constructed, thread int, c specs.Call) (specs.Response, machine.Mode) {
	mode := m.Status().Mode
	r := m.Thread(thread).Do(c)
	if m.Status().Mode == machine.Oracle {
		mode = machine.Oracle
	}
	return r, mode
}
