package emulating_test

import (
	"errors"
	"testing"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/emulating"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
	"github.com/scrbench/scrbench/specs/fd"
)

var (
	gfd  = reference.For(fd.Spec)[0]
	open = specs.Call{Op: fd.Open}
)

func opens(threads ...int) (y []specs.Step) {
	for i, t := range threads {
		y = append(y, specs.Step{Thread: t, Call: open, Response: specs.Response(i + 1)})
	}
	return y
}

func TestWitnessSearch(t *testing.T) {
	for name, c := range map[string]struct {
		y       []specs.Step
		callers []int
		want    specs.Response // to close(1)
	}{
		"the paper's counterexample": {opens(0, 1), []int{1}, specs.NoResponse},
		"none of the region":         {opens(0, 1), nil, fd.EBADFD},
		"all of it, reordered":       {opens(0, 1), []int{1, 0}, fd.OK},
		"an interleaved witness":     {opens(1, 0, 1, 0), []int{0, 0, 1, 1}, fd.OK},
		"a gap, found by going back": {opens(1, 0, 1, 0), []int{0, 0, 1}, specs.NoResponse},
	} {
		h, err := machine.NewRecording(2, nil, c.y)
		if err != nil {
			t.Fatal(err)
		}
		m := emulating.New(gfd, h, machine.Portable)
		for _, thread := range c.callers {
			m.Thread(thread).Do(open)
		}
		got, status := m.Thread(0).Do(specs.Call{Op: fd.Close, A: 1}), m.Status()
		if got != c.want || status.Mode != machine.Emulate || errors.Is(status.Err, emulating.ErrNoWitness) != (got == specs.NoResponse) {
			t.Errorf("%s: got %d, %+v", name, got, status)
		}
	}
}

func TestOpensDoNotCommuteInWhatGFDExhibits(t *testing.T) {
	for spec, want := range map[*specs.Spec]specs.Verdict{fd.Spec: specs.Yes, machine.Exhibited(gfd, 2): specs.No} {
		if r, err := commute.SIMCommutes(spec, nil, opens(0, 1)); err != nil || r.Verdict != want {
			t.Errorf("%s: got %+v, %v", spec.Name, r, err)
		}
	}
}
