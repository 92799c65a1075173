package commute_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
	"github.com/scrbench/scrbench/specs/commute"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/specs/kv"
	"github.com/scrbench/scrbench/specs/queue"
	"github.com/scrbench/scrbench/specs/register"
)

func region(t testing.TB, spec *specs.Spec, text string) (x, y []specs.Step) {
	t.Helper()
	f, err := (&specs.Notation{Spec: spec}).Parse("h", strings.ReplaceAll(text, ";", "\n"))
	if err != nil {
		t.Fatal(err)
	}
	return f.X.Steps(), f.Y.Steps()
}

// decide returns both results, having checked their witnesses against the oracle.
func decide(t testing.TB, spec *specs.Spec, x, y []specs.Step) (si, sim commute.Result) {
	t.Helper()
	si, err := commute.SICommutes(spec, x, y)
	if err != nil {
		t.Fatal(err)
	}
	if sim, err = commute.SIMCommutes(spec, x, y); err != nil {
		t.Fatal(err)
	}
	for _, r := range []commute.Result{si, sim} {
		if w := r.Witness; r.Verdict == specs.No && (!specs.Sequential(w.Prefix).Reorders(specs.Sequential(w.Reordered)) ||
			!spec.Accepts(slices.Concat(x, w.Prefix, w.Suffix)) || spec.Accepts(slices.Concat(x, w.Reordered, w.Suffix))) {
			t.Fatalf("false witness %+v", w)
		}
	}
	return si, sim
}

func grid(line func(t, i int) string) string {
	text := "---"
	for k := range 24 {
		text += fmt.Sprintf(";t%d: %s", k/6, line(k/6, k))
	}
	return text
}

var opens = grid(func(_, i int) string { return fmt.Sprint("open() -> ", i+1) })

func TestKnownAnswers(t *testing.T) {
	for _, c := range []struct {
		spec *specs.Spec
		text string
		want string // SI, SIM, and the lengths of P and Z
	}{
		{register.Spec, "---;a: set(1) -> OK;b: set(2) -> OK;a: set(2) -> OK", "yes no 2 1"},
		{register.UB, "---;a: set(1) -> OK;b: set(2) -> OK;a: undefined() -> OK", "yes no 2 1"},
		{fd.Spec, "---;a: open() -> 1;b: open() -> 2", "yes yes"},
		{fd.Lowest, "---;a: open() -> 1;b: open() -> 2", "no no 2 0"},
		{counter.Spec, "---;a: dec() -> -1;b: dec() -> -2", "no no 2 0"},
		{counter.Quiet, "---;a: dec() -> OK;b: dec() -> OK", "yes yes"},
		{fd.Spec, "a: open() -> 1;---", "yes yes"},
		{fd.Spec, opens, "yes yes"},
		{queue.Spec, grid(func(_, i int) string { return fmt.Sprint("put(", i, ") -> OK") }), "no no 2 1"},
		{bag.Spec, grid(func(_, i int) string { return fmt.Sprint("put(", i, ") -> OK") }), "yes yes"},
		{queue.Spec, strings.Repeat("a: put(9) -> OK;", 30) + "---;a: put(1) -> OK;b: put(2) -> OK", "no no 2 31"},
	} {
		x, y := region(t, c.spec, c.text)
		si, sim := decide(t, c.spec, x, y)
		got := fmt.Sprint(si.Verdict, " ", sim.Verdict)
		if w := sim.Witness; w != nil {
			got += fmt.Sprint(" ", len(w.Prefix), len(w.Suffix))
		}
		if got != c.want {
			t.Errorf("%s %q: got %s, want %s", c.spec.Name, c.text, got, c.want)
		}
	}
}

// A diary remembers its steps, so no two orders give equal keys.
type diary struct {
	specs.State
	log string
}

func (d *diary) Step(t int, c specs.Call, r specs.Response) bool {
	d.log += fmt.Sprint(t, c)
	return d.State.Step(t, c, r)
}
func (d *diary) Clone() specs.State { return &diary{d.State.Clone(), d.log} }
func (d *diary) Key() string        { return d.log }

func TestUnequalStatesWithNoSuffixAreUnknown(t *testing.T) {
	spec := *counter.Quiet
	spec.New = func() specs.State { return &diary{State: counter.Quiet.New()} }
	x, y := region(t, &spec, "---;a: inc() -> OK;b: dec() -> OK")
	if _, sim := decide(t, &spec, x, y); sim.Verdict != specs.Unknown || !strings.Contains(sim.Bound, "no suffix of up to") {
		t.Errorf("got %+v", sim)
	}
}

func TestHugeRegionIsRefusedWithItsSize(t *testing.T) {
	var y []specs.Step
	for thread := range 20 {
		y = append(y, specs.Step{Thread: thread, Response: counter.OK})
	}
	if _, err := commute.SIMCommutes(counter.Quiet, nil, y); err == nil || !strings.Contains(err.Error(), "1048576") {
		t.Errorf("got %v", err)
	}
}

// orders calls visit with every prefix of every reordering of rest.
func orders(done, rest []specs.Step, visit func([]specs.Step)) {
	visit(done)
	for i, s := range rest {
		if slices.IndexFunc(rest, func(o specs.Step) bool { return o.Thread == s.Thread }) == i {
			orders(append(slices.Clone(done), s), slices.Concat(rest[:i], rest[i+1:]), visit)
		}
	}
}

// In these specs distinct keys do mean distinct futures, so comparing the
// outcomes of all interleavings is the definition.
func TestLatticeEqualsInterleavings(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, spec := range []*specs.Spec{fd.Spec, fd.Lowest, counter.Quiet, register.UB, queue.Spec, bag.Spec, kv.Spec} {
		for range 150 {
			var h []specs.Step
			for state, calls := spec.New(), spec.Calls(); len(h) < 6; {
				s := specs.Step{Thread: rng.IntN(3), Call: calls[rng.IntN(len(calls))]}
				list := state.Candidates(make([]specs.Response, 0, 2), s.Thread, s.Call)
				s.Response = list[rng.IntN(len(list))]
				state.Step(s.Thread, s.Call, s.Response)
				h = append(h, s)
			}
			cut := 1 + rng.IntN(4)
			x, y := h[:cut], h[cut:]
			outcomes, shortest, wantSI := map[[3]int]string{}, 99, true
			orders(nil, y, func(p []specs.Step) {
				var at [3]int
				for _, s := range p {
					at[s.Thread]++
				}
				outcome := "invalid"
				if state, n := spec.Run(slices.Concat(x, p)); n == len(x)+len(p) {
					outcome = "=" + state.Key()
				}
				if old, ok := outcomes[at]; ok && old != outcome {
					shortest, wantSI = min(shortest, len(p)), wantSI && len(p) < len(y)
				}
				outcomes[at] = outcome
			})
			si, sim := decide(t, spec, x, y)
			if (si.Verdict == specs.Yes) != wantSI || (sim.Verdict == specs.Yes) != (shortest == 99) ||
				shortest < 99 && (sim.Witness == nil || len(sim.Witness.Prefix) != shortest) {
				t.Fatalf("%s %v | %v: got %+v and %+v, want SI %v and |P| = %d", spec.Name, x, y, si, sim, wantSI, shortest)
			}
		}
	}
}

func BenchmarkFourThreadsOfSixCalls(b *testing.B) {
	x, y := region(b, fd.Spec, opens)
	for b.Loop() {
		decide(b, fd.Spec, x, y)
	}
}
