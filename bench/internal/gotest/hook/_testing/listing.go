package testing

import (
	"runtime"
	"time"
)

// stock_runtime takes the collection that testing makes before every run of a
// benchmark. Only timing needs it. On a large heap a listing would do little else,
// and a trace collects for itself, since it must fill the holes afterwards.
var stock_runtime scrbenchCollector

type scrbenchCollector struct{}

func (scrbenchCollector) GC() {
	if scrbench == nil || scrbench.mode == "time" {
		runtime.GC()
	}
}

// rehearse runs a parallel benchmark to its end with a b.N like a trace's. A
// trace stops in the middle, and would miss the checks that follow RunParallel.
// A quick benchmark that seems serial gets one more run too, since some return
// early when b.N is 1.
func (j *scrbenchJob) rehearse(b *B, firstRun time.Duration) {
	const growth = 200
	budget := 50 * time.Millisecond
	if j.target != "" { // it has failed under the trace, and this is the second opinion
		budget = 5 * time.Second
	}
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
		if n < scrbenchMin(2*last, int64(j.n)) || n <= last || !j.run(b, int(n), nil) || slowSetUp {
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
