package specs

// A Spec is an interface and the histories that it allows.
type Spec struct {
	Name string
	Doc  string
	// Ops lists the operations; an [Op] is an index into it.
	Ops []Signature
	// Names lists the named responses, from [FirstNamed] up.
	Names []string
	// Values are the arguments that exhaustive searches try. The default is 1 and 2.
	Values []int64
	// Anonymous promises that states ignore which thread calls, which shrinks searches.
	Anonymous bool
	// New returns the initial state.
	New func() State
}

// A Signature names an operation and its parameters, of which there are at most two.
type Signature struct {
	Name   string
	Params []string
}

// A State is a spec's state machine after some history.
//
// It may also have a method StepLowest(thread int, c Call) Response, which takes
// the step with the lowest valid response. That saves the oracle its search.
// It may also be a [RunStepper].
type State interface {
	// Step reports whether r is a valid response to the thread's call, and
	// if so takes the step. Otherwise it leaves the state as it was.
	Step(thread int, c Call, r Response) bool
	// Candidates appends, in ascending order, responses among which are all
	// the valid ones. A long or endless list may stop once dst is full.
	Candidates(dst []Response, thread int, c Call) []Response
	// Clone returns an independent copy.
	Clone() State
	// Key identifies the state: equal keys must mean equal futures.
	Key() string
}

// Accepts is the paper's oracle O(H), for a history of atomic steps.
func (s *Spec) Accepts(h []Step) bool {
	_, n := s.Run(h)
	return n == len(h)
}

// Run takes the steps of h until one is rejected. It returns the state reached
// and the number of steps taken.
func (s *Spec) Run(h []Step) (State, int) {
	state := s.New()
	for i, step := range h {
		if !state.Step(step.Thread, step.Call, step.Response) {
			return state, i
		}
	}
	return state, len(h)
}

// Calls lists every call whose arguments are among values, or among
// [Spec.Values] if none are given.
func (s *Spec) Calls(values ...int64) []Call {
	if len(values) == 0 {
		values = s.Values
	}
	if len(values) == 0 {
		values = []int64{1, 2}
	}
	var calls []Call
	for op, sig := range s.Ops {
		as, bs := []int64{0}, []int64{0}
		if len(sig.Params) > 0 {
			as = values
		}
		if len(sig.Params) > 1 {
			bs = values
		}
		for _, a := range as {
			for _, b := range bs {
				calls = append(calls, Call{Op(op), a, b})
			}
		}
	}
	return calls
}
