package replay

import (
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

const (
	maxPerformed = 100 // every question reruns the reference
	maxAttempts  = 16
	maxValues    = 3
	maxCallers   = 2
	futureCalls  = 3
)

// An Attempt is one state of the reference, and how it goes wrong.
type Attempt struct {
	// Calls, made after X, bring the reference to the state.
	Calls []string `json:"calls"`
	// Then is the diverging call and the fewest more, the last of which is
	// answered wrongly. It is empty if the search found none.
	Then    []string `json:"then"`
	Allowed []string `json:"allowed"` // some valid responses to that last call
}

// A path is steps, and the reference's state after them.
type path struct {
	steps []specs.Step
	ref   specs.State
}

func (p path) then(a specs.Action) path {
	step := specs.Step{Thread: a.Thread, Call: a.Call, Response: p.ref.Candidates(nil, a.Thread, a.Call)[0]}
	next := path{append(slices.Clip(p.steps), step), p.ref.Clone()}
	next.ref.Step(step.Thread, step.Call, step.Response)
	return next
}

// attempts tries the states that ref can reach after the first xSteps of performed, nearest first.
func attempts(n *specs.Notation, ref machine.Impl, performed []specs.Step, xSteps int, diverging specs.Action) (list []Attempt, bound string) {
	if len(performed) > maxPerformed {
		return nil, fmt.Sprintf("other starts are tried only for up to %d performed calls", maxPerformed)
	}
	start, _ := machine.Exhibited(ref, len(n.Threads)).Run(performed[:xSteps])
	spec, _ := n.Spec.Run(performed)
	calls, depth := alphabet(n, performed, diverging), len(performed)-xSteps+2
	queue, seen := []path{{ref: start}}, map[string]bool{start.Key(): true}
	for ; len(queue) > 0 && len(list) < maxAttempts; queue = queue[1:] {
		p := queue[0]
		list = append(list, goWrong(n, p, spec, diverging, calls))
		for _, a := range calls {
			if next := p.then(a); len(p.steps) < depth && !seen[next.ref.Key()] {
				seen[next.ref.Key()], queue = true, append(queue, next)
			}
		}
	}
	if bound = fmt.Sprintf("every state that %s reaches in up to %d calls after X", ref.Name, depth); len(queue) > 0 {
		bound = fmt.Sprintf("the %d nearest states that %s reaches after X", len(list), ref.Name)
	}
	return list, bound
}

// alphabet returns the calls to try: those whose arguments the history has mentioned.
func alphabet(n *specs.Notation, performed []specs.Step, diverging specs.Action) (calls []specs.Action) {
	var values []int64
	for _, s := range slices.Backward(append(slices.Clip(performed), specs.Step{Call: diverging.Call, Response: specs.NoResponse})) {
		for _, v := range append([]int64{s.Call.A, s.Call.B}[:len(n.Spec.Ops[s.Call.Op].Params)], int64(s.Response)) {
			if v >= specs.MinValue && len(values) < maxValues && !slices.Contains(values, v) {
				values = append(values, v)
			}
		}
	}
	for t := range min(len(n.Threads), maxCallers) {
		for _, c := range n.Spec.Calls(values...) {
			calls = append(calls, specs.Action{Thread: t, Call: c})
		}
	}
	return calls
}

func goWrong(n *specs.Notation, start path, spec specs.State, diverging specs.Action, calls []specs.Action) Attempt {
	type node struct {
		path
		spec specs.State
	}
	attempt := Attempt{Calls: n.Steps(start.steps), Then: []string{}, Allowed: []string{}}
	level, choices, seen := []node{{path{ref: start.ref}, spec}}, []specs.Action{diverging}, map[[2]string]bool{}
	for range futureCalls {
		var deeper []node
		for _, from := range level {
			for _, a := range choices {
				to := node{from.then(a), from.spec.Clone()}
				if !to.spec.Step(a.Thread, a.Call, to.steps[len(to.steps)-1].Response) {
					attempt.Then = n.Steps(to.steps)
					for _, r := range from.spec.Candidates(make([]specs.Response, 0, maxValues), a.Thread, a.Call) {
						if len(attempt.Allowed) < maxValues && from.spec.Clone().Step(a.Thread, a.Call, r) {
							attempt.Allowed = append(attempt.Allowed, n.Response(r))
						}
					}
					return attempt
				}
				if key := [2]string{to.ref.Key(), to.spec.Key()}; !seen[key] {
					seen[key], deeper = true, append(deeper, to)
				}
			}
		}
		level, choices = deeper, calls
	}
	return attempt
}
