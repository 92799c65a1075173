package specs_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/specs/kv"
	"github.com/scrbench/scrbench/specs/queue"
	"github.com/scrbench/scrbench/specs/register"
)

var all = []*specs.Spec{fd.Spec, fd.Lowest, counter.Spec, counter.Quiet, register.Spec, register.UB, queue.Spec, bag.Spec, kv.Spec}

func parse(t *testing.T, spec *specs.Spec, text string) specs.History {
	t.Helper()
	f, err := (&specs.Notation{Spec: spec}).Parse("h", text)
	if err != nil {
		t.Fatal(err)
	}
	return f.History()
}

func check(t testing.TB, spec *specs.Spec, h specs.History) specs.Validity {
	t.Helper()
	v, err := spec.Check(t.Context(), h)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func TestKnownHistories(t *testing.T) {
	for name, c := range map[string]struct {
		spec    *specs.Spec
		text    string
		badLine int
		instead specs.Response
	}{
		"H1":                    {fd.Spec, "a: open() -> 1\nb: open() -> 2\na: close(1) -> OK", 0, 0},
		"H2":                    {fd.Spec, "a: open() -> 1\nb: close(2) -> EBADFD", 0, 0},
		"H3":                    {fd.Spec, "a: open() -> 1\na: close(1) -> OK\na: close(1) -> ECLOSEDFD", 0, 0},
		"H1'":                   {fd.Spec, "a: open() -> 1\nb: open() -> 1", 2, 2},
		"H2'":                   {fd.Spec, "a: open() -> 1\na: close(2) -> OK", 2, fd.EBADFD},
		"H3'":                   {fd.Spec, "a: open() -> 1\na: close(1) -> OK\na: close(1) -> OK", 3, fd.ECLOSEDFD},
		"huge fd":               {fd.Spec, "a: open() -> 9223372036854775807\na: close(9223372036854775807) -> OK", 0, 0},
		"pending open, any fd":  {fd.Spec, "a: open()\nb: close(7000) -> OK", 0, 0},
		"pending open, one fd":  {fd.Spec, "a: open()\nb: close(7) -> OK\nb: close(8) -> OK", 3, fd.EBADFD},
		"pending call too late": {register.Spec, "b: get() -> 1\na: set(1)", 1, 0},
		"overlap":               {register.Spec, "a: set(1)\nb: get() -> 1\nc: get() -> 0\na: -> OK", 3, 1},
		"-1 is not EMPTY":       {queue.Spec, "a: put(-1) -> OK\na: take() -> EMPTY", 2, -1},
	} {
		t.Run(name, func(t *testing.T) {
			h := parse(t, c.spec, c.text)
			v := check(t, c.spec, h)
			if c.badLine == 0 {
				if v.Verdict != specs.Yes {
					t.Fatalf("got %+v, want valid", v)
				}
			} else if v.Verdict != specs.No || h[v.Index].Line != c.badLine || !slices.Contains(v.Alternatives, c.instead) {
				t.Fatalf("got %+v, want line %d refused with %d offered", v, c.badLine, c.instead)
			}
		})
	}
}

// randomLog returns a valid log of three live threads, of which some die in
// mid-call, before or after the call takes effect. Arguments are below values.
func randomLog(rng *rand.Rand, spec *specs.Spec, calls, pending, values int) specs.History {
	type thread struct {
		id, phase int
		dies      bool
		step      specs.Step
	}
	var h specs.History
	state, live, dying := spec.New(), []thread{{id: 0}, {id: 1}, {id: 2}}, rng.Perm(calls)[:pending]
	for started, ids := 0, 3; started < calls || slices.ContainsFunc(live, func(t thread) bool { return t.phase > 0 }); {
		t := &live[rng.IntN(len(live))]
		switch {
		case t.phase == 0 && started < calls:
			op := rng.IntN(min(len(spec.Ops), 3+calls%2))
			c := specs.Call{Op: specs.Op(op)}
			for _, arg := range []*int64{&c.A, &c.B}[:len(spec.Ops[op].Params)] {
				*arg = 1 + rng.Int64N(int64(values))
			}
			t.step.Call, t.dies, t.phase = c, slices.Contains(dying, started), 1
			h = append(h, specs.Action{Thread: t.id, Call: c})
			started++
		case t.phase == 1:
			if t.phase = 2; !t.dies || rng.IntN(2) == 0 {
				list := state.Candidates(make([]specs.Response, 0, 3), t.id, t.step.Call)
				t.step.Response = list[rng.IntN(len(list))]
				state.Step(t.id, t.step.Call, t.step.Response)
			}
		case t.phase == 2 && t.dies:
			*t = thread{id: ids}
			ids++
		case t.phase == 2:
			h = append(h, specs.Action{Thread: t.id, Returns: true, Response: t.step.Response})
			t.phase = 0
		}
	}
	return h
}

// linearizable is the definition: each call takes effect at some moment while it runs.
func linearizable(state specs.State, h specs.History, waiting map[int]specs.Call, answered map[int]specs.Response, responses []specs.Response) bool {
	if len(h) == 0 {
		return true
	}
	a := h[0]
	if !a.Returns {
		waiting[a.Thread] = a.Call
		defer delete(waiting, a.Thread)
		return linearizable(state, h[1:], waiting, answered, responses)
	}
	if r, ok := answered[a.Thread]; ok {
		delete(answered, a.Thread)
		defer func() { answered[a.Thread] = r }()
		return r == a.Response && linearizable(state, h[1:], waiting, answered, responses)
	}
	for t := range 10 {
		c, ok := waiting[t]
		if !ok {
			continue
		}
		options := responses
		if i := slices.IndexFunc(h, func(b specs.Action) bool { return b.Thread == t }); i >= 0 {
			options = []specs.Response{h[i].Response}
		}
		for _, r := range options {
			if next := state.Clone(); next.Step(t, c, r) {
				delete(waiting, t)
				answered[t] = r
				ok := linearizable(next, h, waiting, answered, responses)
				delete(answered, t)
				if waiting[t] = c; ok {
					return true
				}
			}
		}
	}
	return false
}

func TestCheckEqualsTheDefinition(t *testing.T) {
	for _, spec := range all {
		t.Run(spec.Name, func(t *testing.T) {
			responses := []specs.Response{specs.FirstNamed, specs.FirstNamed + 1, specs.FirstNamed + 2}
			for r := range specs.Response(18) {
				responses = append(responses, r-8)
			}
			rng := rand.New(rand.NewPCG(1, 2))
			verdicts := map[specs.Verdict]int{}
			for range 600 {
				h := randomLog(rng, spec, 4+rng.IntN(5), rng.IntN(4), 2+rng.IntN(5))
				if i, j := rng.IntN(len(h)), rng.IntN(len(h)); h[i].Returns && h[j].Returns {
					h[i].Response = h[j].Response
				} else if h[i].Returns {
					h[i].Response = specs.Response(rng.IntN(4))
				}
				valid := func(h specs.History) bool {
					return linearizable(spec.New(), h, map[int]specs.Call{}, map[int]specs.Response{}, responses)
				}
				v := check(t, spec, h)
				got, want := v.Verdict, valid(h)
				if got == specs.No && (!valid(h[:v.Index]) || valid(h[:v.Index+1])) {
					t.Fatalf("action %d is not the first invalid one: %v", v.Index, h)
				}
				if got == specs.Unknown || (got == specs.Yes) != want {
					t.Fatalf("verdict %s, but linearizable is %v: %q", got, want, (&specs.Notation{Spec: spec}).Lines(h))
				}
				verdicts[got]++
			}
			if verdicts[specs.Yes] < 50 || verdicts[specs.No] < 50 {
				t.Errorf("lopsided sample: %v", verdicts)
			}
		})
	}
}

// longLog returns 200 calls with 20 pending; a spoiled one ends in an impossible response.
func longLog(spec *specs.Spec, seed uint64, spoiled bool) specs.History {
	values := map[*specs.Spec]int{queue.Spec: 1 << 30, bag.Spec: 1 << 30, fd.Spec: 40, fd.Lowest: 40}[spec]
	h := randomLog(rand.New(rand.NewPCG(seed, 0)), spec, 200, 20, max(values, 8))
	if spoiled {
		h = append(h, specs.Sequential([]specs.Step{{Thread: 999, Response: -777}})...)
	}
	return h
}

func TestLongLogsAreDecided(t *testing.T) {
	for _, spec := range all {
		for spoiled, want := range map[bool]specs.Verdict{false: specs.Yes, true: specs.No} {
			if v := check(t, spec, longLog(spec, 1, spoiled)); v.Verdict != want {
				t.Errorf("%s: got %+v, want %s", spec.Name, v, want)
			}
		}
	}
}

func BenchmarkCheck200Calls20Pending(b *testing.B) {
	for _, spec := range all {
		for i, name := range []string{"valid", "invalid"} {
			b.Run(spec.Name+"/"+name, func(b *testing.B) {
				for seed := uint64(0); b.Loop(); seed++ {
					check(b, spec, longLog(spec, seed, i == 1))
				}
			})
		}
	}
}
