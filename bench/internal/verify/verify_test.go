package verify

import (
	"slices"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

var small = Bounds{Threads: 2, Setup: 1, Region: 2, Calls: 2}

func TestTheFlawIsFound(t *testing.T) {
	r, err := verify(fd.Spec, reference.For(fd.Spec), Job{Bounds: small})
	if err != nil || !r.Holds() || r.Oracle.Runs == 0 || r.Oracle.Steps == 0 || r.Conjecture.Runs == 0 || r.Emulating.Incorrect == nil {
		t.Fatalf("got %+v, %v", r, err)
	}
	if c := r.Emulating.Incorrect; !slices.Equal(c.Y, []string{"a: open() -> 1", "b: open() -> 2"}) || c.Calls[0] != "b: open() -> 2" || !strings.Contains(c.Why, "no witness") {
		t.Errorf("the counterexample is %+v", c)
	}
}

// A toy answers each thread's first call from the region below, and is broken as its do says.
type toy struct {
	machine.Constructed
	mode   int
	shared int
	others []*toyThread
	do     func(*toyThread) specs.Response
}

type toyThread struct {
	m   *toy
	id  specs.Response
	do  func(*toyThread) specs.Response
	own int
}

func (m *toy) Thread(t int) machine.Handle {
	m.others = append(m.others, &toyThread{m: m, id: specs.Response(t + 1), do: m.do})
	return m.others[t]
}

func (t *toyThread) Do(specs.Call) specs.Response { return t.do(t) }

var twoOpens = region{y: []specs.Step{{Thread: 0, Response: 1}, {Thread: 1, Response: 2}}}

func TestBrokenMachinesAreCaught(t *testing.T) {
	for want, do := range map[string]func(*toyThread) specs.Response{
		"":                     func(t *toyThread) specs.Response { t.own += t.m.mode; return t.id },
		"writes outside":       func(t *toyThread) specs.Response { t.m.shared++; return t.id },
		"step writes outside":  func(t *toyThread) specs.Response { t.m.others[2-t.id].own++; return t.id },
		"depends on more":      func(t *toyThread) specs.Response { t.own = t.m.shared; return t.id },
		"step depends on more": func(t *toyThread) specs.Response { return 3 - t.m.others[2-t.id].id },
		"does not get":         func(*toyThread) specs.Response { return 7 },
	} {
		s := &space{Bounds: Bounds{Threads: 2}, spec: fd.Spec}
		o := s.check(twoOpens, func(*machine.Recording) machine.Constructed { return &toy{mode: 1, shared: 5, do: do} })
		if (o.Conflicting == nil) != (want == "") || o.Conflicting != nil && !strings.Contains(o.Conflicting.Why, want) {
			t.Errorf("want %q, got %+v", want, o.Conflicting)
		}
	}
}

// This oracle forgets the region, and so hands out an fd that is open.
func TestWrongAnswersAreCaught(t *testing.T) {
	forgetful := *fd.Spec
	forgetful.New = func() specs.State { return amnesia{fd.Spec.New()} }
	s, err := enumerate(fd.Spec, small, maxRuns)
	if err != nil {
		t.Fatal(err)
	}
	o := s.check(twoOpens, func(h *machine.Recording) machine.Constructed { return oracle.New(&forgetful, h, machine.Portable) })
	if o.Incorrect == nil || o.Failing != 1 {
		t.Errorf("got %+v", o)
	}
}

type amnesia struct{ specs.State }

func (amnesia) Step(int, specs.Call, specs.Response) bool { return true }

type aliased struct{ specs.State }

func (a aliased) Clone() specs.State { return a }

func TestAShallowCloneIsReportedNotVerified(t *testing.T) {
	shallow := *fd.Spec
	shallow.New = func() specs.State { return aliased{fd.Spec.New()} }
	r, err := verify(&shallow, nil, Job{Bounds: small})
	if err == nil || !strings.Contains(err.Error(), "Clone must copy more deeply") {
		t.Errorf("got %+v, %v", r, err)
	}
}
