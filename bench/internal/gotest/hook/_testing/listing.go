package testing

import "time"

// rehearse runs a parallel benchmark to its end with a b.N like a trace's. A
// trace stops in the middle, and would miss the checks that follow RunParallel.
// A quick benchmark that seems serial gets one more run too, since some return
// early when b.N is 1.
func (j *scrbenchJob) rehearse(b *B, firstRun time.Duration) {
	const (
		budget = 50 * time.Millisecond
		growth = 200
	)
	slowSetUp := firstRun > 10*budget
	for last := int64(1); ; {
		took := j.timeInParallel()
		if took == 0 && (last > 1 || slowSetUp) {
			return
		}
		if took == 0 {
			took = firstRun
		}
		n := scrbenchMin(last*int64(budget)/int64(took+1), scrbenchMin(last*growth, int64(j.n)))
		if last == 1 {
			n = scrbenchMax(n, 2)
		}
		if n < 2*last || !j.run(b, int(n), nil) || slowSetUp {
			return
		}
		last = n
	}
}

func (j *scrbenchJob) timeInParallel() (total time.Duration) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, c := range j.calls {
		total += c.took
	}
	return total
}
