// Package replay steps a constructed machine through a list of calls, and
// explains the published construction's failure when it meets it.
package replay

import (
	"errors"
	"fmt"

	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/emulating"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs"
)

// A Step is a call that the machine answered.
type Step struct {
	Thread   string       `json:"thread"`
	Call     string       `json:"call"`
	Response string       `json:"response"`
	Mode     machine.Mode `json:"mode"`
}

// A Result is valid if every call was answered, and the answers are in the spec.
type Result struct {
	Valid bool   `json:"valid"`
	Steps []Step `json:"steps"`
	Error string `json:"error,omitempty"`
	// Attempts show, when no witness exists, that no other start would do.
	Attempts []Attempt `json:"initialisations,omitempty"`
	Bound    string    `json:"bound,omitempty"`
}

// Run builds the named machine for X‖Y and makes the calls.
func Run(n *specs.Notation, name string, ref machine.Impl, x, y []specs.Step, calls []specs.Action) (Result, error) {
	threads := max(len(n.Threads), 1)
	h, err := machine.NewRecording(threads, x, y)
	if err != nil {
		return Result{}, err
	}
	m := oracle.New(n.Spec, h, machine.Membarrier)
	if name == subject.Emulating {
		m = emulating.New(ref, h, machine.Membarrier)
	}
	handles := subject.Handles(m, threads)
	result, state := Result{Steps: []Step{}}, n.Spec.New()
	var performed []specs.Step
	for _, a := range calls {
		before := m.Status().Mode
		step := specs.Step{Thread: a.Thread, Call: a.Call, Response: handles[a.Thread].Do(a.Call)}
		after := m.Status()
		if after.Err != nil {
			result.Error = fmt.Sprintf("%s: %s has no answer in %s mode: %v", n.Thread(a.Thread), n.Call(a.Call), after.Mode, after.Err)
			if errors.Is(after.Err, emulating.ErrNoWitness) {
				result.Attempts, result.Bound = attempts(n, ref, performed, min(len(x), len(performed)), a)
			}
			return result, nil
		}
		if after.Mode == machine.ConflictFree {
			after.Mode = before // the last step of X is still a replay
		}
		result.Steps = append(result.Steps, Step{n.Thread(a.Thread), n.Call(a.Call), n.Response(step.Response), after.Mode})
		if performed = append(performed, step); !state.Step(step.Thread, step.Call, step.Response) {
			result.Error = fmt.Sprintf("%s does not allow %s", n.Spec.Name, n.Steps([]specs.Step{step})[0])
			return result, nil
		}
	}
	result.Valid = true
	return result, nil
}
