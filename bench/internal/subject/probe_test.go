package subject

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/specs"
)

func TestTheBuiltinSpecsPassTheProbe(t *testing.T) {
	for _, spec := range catalog(t).Specs {
		if err := ProbeSpec(spec, EveryCall(spec)); err != nil {
			t.Error(err)
		}
	}
}

// A journal's one call, add(v), returns how many came before. It is broken as its fault says.
type journal struct {
	fault   string
	entries []int64
	count   *int
}

func (j *journal) Candidates(dst []specs.Response, _ int, _ specs.Call) []specs.Response {
	return append(dst, specs.Response(*j.count))
}

func (j *journal) Step(_ int, c specs.Call, r specs.Response) bool {
	if int(r) != *j.count {
		return false
	}
	j.entries = append(j.entries, c.A)
	*j.count++
	return true
}

func (j *journal) Clone() specs.State {
	clone := &journal{fault: j.fault, entries: slices.Clone(j.entries), count: new(*j.count)}
	switch j.fault {
	case "shares a pointer", "shares a pointer that Key leaves out":
		clone.count = j.count
	case "shares spare capacity":
		clone.entries = j.entries
	case "forgets a field":
		clone.count = new(0)
	}
	return clone
}

var keysAsked int

func (j *journal) Key() string {
	switch j.fault {
	case "shares a pointer that Key leaves out":
		return fmt.Sprint(j.entries)
	case "has an unsteady key":
		keysAsked++
		return fmt.Sprint(keysAsked)
	}
	return fmt.Sprint(j.entries, *j.count)
}

func (j *journal) StepRun(thread int, pattern []specs.Slot, iterations int64) bool {
	switch j.fault {
	case "takes any run":
		return true
	case "gives up halfway":
		*j.count++
	case "drops an iteration":
		for i := range iterations - 1 {
			c, r := pattern[0].At(i)
			j.Step(thread, c, r)
		}
		return pattern[0].DR == 1
	}
	return false
}

func TestBrokenSpecsAreReported(t *testing.T) {
	for fault, want := range map[string]string{
		"":                                     "",
		"shares a pointer":                     "changed the original",
		"shares a pointer that Key leaves out": "a clone refuses",
		"shares spare capacity":                "changed another clone",
		"forgets a field":                      "a clone refuses",
		"has an unsteady key":                  "",
		"has one count for all":                "New must return",
		"takes any run":                        "a run that Step refuses",
		"gives up halfway":                     "in declining",
		"drops an iteration":                   "StepRun",
	} {
		spec := &specs.Spec{Name: "journal", Ops: []specs.Signature{{Name: "add", Params: []string{"v"}}}}
		var everyones int
		spec.New = func() specs.State {
			if fault == "has one count for all" {
				return &journal{count: &everyones}
			}
			return &journal{fault: fault, count: new(0)}
		}
		err := ProbeSpec(spec, EveryCall(spec))
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("a state that %s: got %v, want %q", fault, err, want)
		}
	}
}
