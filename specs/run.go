package specs

// A Slot is one step of a repeating pattern. In iteration i, counted from 0, its
// call is Op(A + i*DA, B + i*DB) and its response is R + i*DR. The arithmetic wraps.
type Slot struct {
	Op         Op
	A, B, R    int64
	DA, DB, DR int64
}

// At returns the slot's call and response in iteration i.
func (s *Slot) At(i int64) (Call, Response) {
	return Call{Op: s.Op, A: s.A + i*s.DA, B: s.B + i*s.DB}, Response(s.R + i*s.DR)
}

// A RunStepper is a [State] that can take a run of steps faster than one at a
// time. It is optional. When a constructed machine leaves its region, the spec
// must catch up with every step made there, and the threads wait meanwhile.
type RunStepper interface {
	// StepRun takes the steps of so many iterations of pattern, all by one
	// thread, and ends in the state that Step would have reached. Or it returns
	// false and leaves the state as it was: it must if Step would refuse one of
	// the steps, and it may for any run that it has no shortcut for.
	StepRun(thread int, pattern []Slot, iterations int64) bool
}
