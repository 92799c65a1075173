package bench

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

// callVariable tells a child which call of the helper it was started for.
const callVariable = "SCRBENCH_TEST_CALL"

// AssertConflictFree fails the test, with the source lines, unless so many
// threads of w are conflict-free on each of impls, or on each of w.Impls if none
// are given. It traces and does not time, so it needs no more than one CPU.
//
// It looks at 10,000 iterations of each thread. If that would take more than
// about 20 seconds it looks at fewer, and logs how many. Use a [Trace] to choose.
//
// The trace starts the test binary again, and runs this test up to this call.
// The test is skipped, with the reason, where tracing is not possible: off
// Linux on amd64 or arm64, without ptrace, or under -race or -cover.
func AssertConflictFree(t testing.TB, threads int, w workloads.Workload, impls ...machine.Impl) {
	t.Helper()
	Trace{}.AssertConflictFree(t, threads, w, impls...)
}

// A Trace says how far [Trace.AssertConflictFree] looks. Leave a field at zero for its default.
//
//	bench.Trace{Iterations: 1_000_000}.AssertConflictFree(t, 4, hits)
type Trace struct {
	// Iterations is how many each thread makes. If it is set, the test fails
	// unless all of them are traced.
	Iterations int
	// Warm is how many iterations each thread makes first, whose conflicts do
	// not count. The default is 16, or none for a workload with a Spec. A
	// negative number means none.
	Warm int
	// LineSize is the size of a cache line: 32, 64, 128 or 256 bytes. The default is the host's.
	LineSize int

	_ struct{} // so that fields can be added
}

// AssertConflictFree is [AssertConflictFree] with these settings.
func (tr Trace) AssertConflictFree(t testing.TB, threads int, w workloads.Workload, impls ...machine.Impl) {
	t.Helper()
	if len(impls) == 0 {
		impls = w.Impls
	}
	c, err := catalogOf(w, impls)
	if err != nil {
		t.Fatal(err)
	}
	if threads < 2 {
		t.Fatalf("a conflict takes 2 threads, not %d", threads)
	}
	call := nextCall(t)
	if wanted, inChild := os.LookupEnv(callVariable); inChild {
		if wanted == call {
			trace.ServeWorkload(c)
		}
		return
	}
	o := child.Options{
		Timeout: 2*time.Minute + time.Duration(threads)*time.Second,
		// The child's clock is virtual, and may run far ahead of the test's timeout.
		Args: []string{"-test.run=" + exactly(t.Name()), "-test.timeout=0"},
		Env:  []string{callVariable + "=" + call},
	}
	if testing.Short() {
		o.Args = append(o.Args, "-test.short")
	}
	job := trace.Job{
		Threads:    threads,
		Warm:       max(cmp.Or(tr.Warm, trace.DefaultWarm(&w)), 0),
		Iterations: cmp.Or(tr.Iterations, trace.DefaultIterations),
		LineSize:   tr.LineSize,
	}
	if tr.Iterations > 0 {
		job.Budget = trace.Unlimited
		o.Timeout += time.Duration(min(tr.Iterations, trace.MaxIterations/threads)*threads) * time.Millisecond
	}
	for _, impl := range impls {
		job.ID = subject.ID{Workload: w.Name, Impl: impl.Name}
		switch r, err := trace.Workload(t.Context(), c, o, job); {
		case errors.Is(err, trace.ErrUnavailable):
			t.Skip(err)
		case err != nil:
			t.Errorf("%s on %s: %v", impl.Name, w.Name, err)
		case r.Verdict != trace.ConflictFree || r.Iterations < tr.Iterations:
			t.Errorf("%s on %s: %v", impl.Name, w.Name, r)
		case r.CutShort != "":
			t.Logf("%s on %s: %s", impl.Name, w.Name, r.Headline())
		}
	}
}

func catalogOf(w workloads.Workload, impls []machine.Impl) (*subject.Catalog, error) {
	w.Impls, w.Default = nil, nil
	if w.Spec == nil {
		w.Impls, impls = impls, nil
	}
	return subject.NewCatalog(workloads.Catalog{Impls: impls, Workloads: []workloads.Workload{w}})
}

var calls = struct {
	sync.Mutex
	made map[string]int // by each running test
}{made: map[string]int{}}

func nextCall(t testing.TB) string {
	calls.Lock()
	defer calls.Unlock()
	calls.made[t.Name()]++
	t.Cleanup(func() { // for -count
		calls.Lock()
		defer calls.Unlock()
		delete(calls.made, t.Name())
	})
	return fmt.Sprintf("%s#%d", t.Name(), calls.made[t.Name()])
}

func exactly(test string) string {
	return "^" + strings.ReplaceAll(regexp.QuoteMeta(test), "/", "$/^") + "$"
}
