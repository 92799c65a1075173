package bench

import (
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
// The trace starts the test binary again, and runs this test up to this call.
// The test is skipped, with the reason, where tracing is not possible: off
// linux/amd64, without ptrace, or under -race or -cover.
func AssertConflictFree(t testing.TB, threads int, w workloads.Workload, impls ...machine.Impl) {
	t.Helper()
	if len(impls) == 0 {
		impls = w.Impls
	}
	parts := workloads.Catalog{Impls: impls}
	if w.Impls, w.Default = nil, nil; w.Spec == nil {
		w.Impls, parts.Impls = impls, nil
	}
	parts.Workloads = []workloads.Workload{w}
	c, err := subject.NewCatalog(parts)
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
	o := child.Options{Timeout: time.Minute + time.Duration(threads)*time.Second, Args: []string{"-test.run=" + exactly(t.Name())}, Env: []string{callVariable + "=" + call}}
	if testing.Short() {
		o.Args = append(o.Args, "-test.short")
	}
	for _, impl := range impls {
		job := trace.Job{ID: subject.ID{Workload: w.Name, Impl: impl.Name}, Threads: threads, Warm: trace.DefaultWarm(&w), Iterations: trace.DefaultIterations}
		switch r, err := trace.Workload(t.Context(), c, o, job); {
		case errors.Is(err, trace.ErrUnavailable):
			t.Skip(err)
		case err != nil:
			t.Errorf("%s on %s: %v", impl.Name, w.Name, err)
		case r.Verdict != trace.ConflictFree:
			t.Errorf("%s on %s: %v", impl.Name, w.Name, r)
		}
	}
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
