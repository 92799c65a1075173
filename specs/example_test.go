package specs_test

import (
	"context"
	"fmt"
	"strconv"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// tickets is the state of a spec with one call: take() returns 1, then 2, and so on.
type tickets struct{ taken int }

func (t *tickets) Step(_ int, _ specs.Call, r specs.Response) bool {
	if int(r) != t.taken+1 {
		return false
	}
	t.taken++
	return true
}

func (t *tickets) Candidates(dst []specs.Response, _ int, _ specs.Call) []specs.Response {
	return append(dst, specs.Response(t.taken+1))
}

func (t *tickets) Clone() specs.State { return &tickets{taken: t.taken} }
func (t *tickets) Key() string        { return strconv.Itoa(t.taken) }

// A spec names its calls, and gives a state that accepts or refuses each response.
func ExampleSpec() {
	spec := &specs.Spec{
		Name: "tickets",
		Ops:  []specs.Signature{{Name: "take"}},
		New:  func() specs.State { return new(tickets) },
	}
	fmt.Println(spec.Accepts([]specs.Step{{Thread: 0, Response: 1}, {Thread: 1, Response: 2}}))
	fmt.Println(spec.Accepts([]specs.Step{{Thread: 0, Response: 1}, {Thread: 1, Response: 1}}))
	// Output:
	// true
	// false
}

// Check takes a history whose calls overlap. Here both threads were given fd 1.
func ExampleSpec_Check() {
	n := specs.Notation{Spec: fd.Spec}
	file, err := n.Parse("log", "a: open()\nb: open()\nb: -> 1\na: -> 1\n")
	if err != nil {
		panic(err)
	}
	h := file.History()
	v, err := fd.Spec.Check(context.Background(), h)
	if err != nil {
		panic(err)
	}
	fmt.Printf("valid: %s; line %d could have been %s\n", v.Verdict, h[v.Index].Line, n.Response(v.Alternatives[0]))
	// Output: valid: no; line 4 could have been 2
}

// The fd spec opens a million consecutive fds without taking a million steps.
func ExampleRunStepper() {
	state := fd.Spec.New()
	opens := []specs.Slot{{Op: fd.Open, R: 1, DR: 1}}
	fmt.Println(state.(specs.RunStepper).StepRun(0, opens, 1_000_000))
	fmt.Println(state.Candidates(nil, 0, specs.Call{Op: fd.Open})[0])
	// Output:
	// true
	// 1000001
}
