package measure

import "time"

// A usage is what the scheduler has done to one thread.
type usage struct {
	ran, waited                 time.Duration // on a CPU, and ready to run but kept off it
	sleeps, preemptions, faults int64
	known, waitKnown            bool
}

func (u usage) since(old usage) usage {
	u.ran -= old.ran
	u.waited -= old.waited
	u.sleeps -= old.sleeps
	u.preemptions -= old.preemptions
	u.faults -= old.faults
	return u
}
