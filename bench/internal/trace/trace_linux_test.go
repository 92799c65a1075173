package trace

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/workloads"
)

// literalMode is the oracle machine with line 7 of the pseudocode put back.
type literalMode struct {
	machine.Instance
	mode machine.Mode
}

type literalHandle struct {
	machine.Handle
	m *literalMode
}

func (m *literalMode) Thread(t int) machine.Handle { return literalHandle{m.Instance.Thread(t), m} }

func (h literalHandle) Do(c specs.Call) specs.Response {
	h.m.mode = machine.ConflictFree
	return h.Handle.Do(c)
}

func newLiteralMode(threads int) machine.Instance {
	h, err := machine.Record(reference.For(fd.Spec)[0], threads, func(machine.Handle) {}, func(_ int, h machine.Handle) {
		for range 100 {
			h.Do(specs.Call{Op: fd.Open})
		}
	})
	if err != nil {
		panic(err)
	}
	return &literalMode{Instance: oracle.New(fd.Spec, h, machine.Membarrier)}
}

func testCatalog() *subject.Catalog {
	impls := []machine.Impl{
		machine.Func("panics-in-set-up", func(int) func(int) { panic("no instance") }),
		machine.Func("panics", func(threads int) func(int) { return every(50, threads, func(int) { panic("the fiftieth call") }) }),
		machine.Func("faults", calling(func() { *nowhere++ })),
		machine.Func("exits", calling(func() { os.Exit(3) })),
		machine.Func("never-ends", func(threads int) func(int) { return every(100, threads, func(int) { spin() }) }),
	}
	for _, k := range kinds() {
		impls = append(impls, machine.Func(k.name, k.build))
	}
	limited := workloads.Func("limited", machine.Func("counts", func(threads int) func(int) {
		return every(101, threads, func(int) { panic("past the limit") })
	}))
	limited.Limit = 100
	limited.Run = func(h machine.Handle, _ *workloads.Thread, from, to int) {
		for range 2 * (to - from) {
			h.Do(specs.Call{})
		}
	}
	c, err := subject.NewCatalog(workloads.Builtin(), workloads.Catalog{
		Impls:     []machine.Impl{{Name: "literal", Spec: fd.Spec, New: newLiteralMode}},
		Workloads: []workloads.Workload{workloads.Func("test", impls...), limited},
	})
	if err != nil {
		panic(err)
	}
	return c
}

func TestMain(m *testing.M) {
	if child.Current() == Kind {
		ServeWorkload(testCatalog())
	}
	os.Exit(m.Run())
}

// testJob is a shallow trace of one of the test's own implementations.
func testJob(impl string) Job {
	return Job{ID: subject.ID{Workload: "test", Impl: impl}, Threads: 2, Warm: WarmIterations, Iterations: 1000, LineSize: 64}
}

func try(t *testing.T, job Job) (Result, error) {
	t.Helper()
	r, err := Workload(t.Context(), testCatalog(), child.Options{Timeout: 5 * time.Minute}, job)
	if errors.Is(err, ErrUnavailable) {
		t.Skip(err)
	}
	return r, err
}

func expect(t *testing.T, job Job, want samples.TraceVerdict, says, never string) Result {
	t.Helper()
	r, err := try(t, job)
	if err != nil {
		t.Fatal(err)
	}
	text := r.String()
	if r.Verdict != want || !regexp.MustCompile(says).MatchString(text) || never != "" && regexp.MustCompile(never).MatchString(text) {
		t.Errorf("want %s, with %#q and without %#q; got\n%s", want, says, never, text)
	}
	return r
}

func TestKinds(t *testing.T) {
	t.Setenv("GODEBUG", "randseednop=0")
	for _, k := range kinds() {
		t.Run(k.name, func(t *testing.T) {
			job := testJob(k.name)
			job.Threads = cmp.Or(k.threads, job.Threads)
			job.Iterations = cmp.Or(k.iterations, job.Iterations)
			if r := expect(t, job, k.want, k.says, k.never); r.CutShort != "" {
				t.Errorf("cut short: %s", r.CutShort)
			}
		})
	}
}

func TestCatalogue(t *testing.T) {
	for _, c := range []struct {
		workload, impl string
		threads        int
		sw             machine.Switch
		want           samples.TraceVerdict
		says, never    string
	}{
		{"fd-open-close", "oracle", 2, machine.Membarrier, ConflictFree, "400 calls", "allocates"},
		{"fd-open-close", "oracle", 2, machine.Portable, ConflictFree, "", "allocates"},
		{"fd-open", "oracle", 64, machine.Membarrier, ConflictFree, "6400 calls", ""},
		{"fd-open", "oracle", 64, machine.Portable, ConflictFree, "", ""},
		{"fd-close-race", "oracle", 2, machine.Portable, Conflicting, "true sharing", ""},
		{"fd-close-race", "oracle", 2, machine.Membarrier, Incomplete, "true sharing", ""},
		{"fd-open", "literal", 2, "", Conflicting, "trace.literalHandle.Do", ""},
		{"fd-open-close", "gfd", 2, "", Conflicting, "once a call\n  write by threads 0-1: sync.Mutex.Lock, called from gfd.go:", ""},
		{"fd-open-close", "sharded", 8, "", ConflictFree, "", ""},
		{"fd-open-close", "sharded-unpadded", 2, "", Conflicting, "false sharing", "true"},
		{"map-read", "syncmap", 2, "", ConflictFree, "", ""},
		{"map-read", "rwmutex", 2, "", Conflicting, "on a read lock.*\n.*sync.RWMutex.RLock, called from kv.go:", ""},
		{"map-write-same", "xsync", 2, "", Conflicting, `\(xsync\..*\)(?s:.*)reached from kv.go:`, ""},
		{"line-read-write", "atomic", 2, "", Conflicting, "read  by thread 1", ""},
		{"line-false-shared", "atomic", 64, "", Conflicting, "1 finding(?s:.*)write by threads 0-63", ""},
		{"sys-page-fault", "linux", 2, "", Incomplete, "kernel", ""},
	} {
		t.Run(c.workload+"/"+c.impl, func(t *testing.T) {
			id := subject.ID{Workload: c.workload, Impl: c.impl, Switch: c.sw}
			expect(t, Job{ID: id, Threads: c.threads, Iterations: 100, LineSize: 64}, c.want, c.says, c.never)
		})
	}
}

func TestFailuresAreExplained(t *testing.T) {
	for impl, want := range map[string]string{
		"panics-in-set-up": "panic: no instance",
		"panics":           "panic: the fiftieth call",
		"faults":           "nil pointer dereference",
		"exits":            "exited with status 3",
	} {
		if _, err := try(t, testJob(impl)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", impl, err, want)
		}
	}
}

func TestBudget(t *testing.T) {
	job := testJob("multiplies")
	job.Budget = 50 * time.Millisecond
	if r := expect(t, job, ConflictFree, `^conflict-free: .*; cut short: its budget of 50ms ran out`, ""); r.Iterations < leastIterations || r.Iterations >= job.Iterations {
		t.Errorf("it covered %d iterations", r.Iterations)
	}
	job.Impl = "never-ends"
	expect(t, job, Incomplete, `a call that had not ended.*trace.spin`, "")

	// However short the trace, the machine must be seen to diverge.
	job = Job{ID: subject.ID{Workload: "fd-diverge", Impl: "oracle", Share: 99, Switch: machine.Portable}, Threads: 2, Iterations: DefaultIterations, Budget: 2 * time.Millisecond}
	expect(t, job, Conflicting, `cut short`, "")
}

func TestLimitIsRespected(t *testing.T) {
	job := testJob("counts")
	job.Workload = "limited"
	expect(t, job, ConflictFree, `34 iterations.*Limit`, "")
}

func TestLineSize(t *testing.T) {
	job := testJob("gap-56")
	job.LineSize = 128
	expect(t, job, Conflicting, `128-byte cache lines(?s:.*)false sharing at some alignments(?s:.*)byte .* 120\n`, "")
	job.Impl, job.LineSize = "gap-48", 32
	expect(t, job, ConflictFree, `32-byte`, "")
}

// Which keys share a bucket is up to the hash seeds.
func TestTracesRepeat(t *testing.T) {
	for _, impl := range []string{"xsync", "syncmap", "mutex"} {
		job := Job{ID: subject.ID{Workload: "map-write-distinct", Impl: impl}, Threads: 2, Iterations: 100}
		first, err := try(t, job)
		for range 3 {
			if again, err2 := try(t, job); err != nil || err2 != nil || !reflect.DeepEqual(first.Conflicts, again.Conflicts) {
				t.Fatalf("%s: %v, %v\n%s\n%s", impl, err, err2, first, again)
			}
		}
	}
}

func TestSteppingAgrees(t *testing.T) {
	for _, impl := range []string{"victim", "map-write", "in-a-library", "publishes"} {
		job := testJob(impl)
		job.Warm, job.Iterations = 1, 4
		interpreted, err := try(t, job)
		job.Step = true
		stepped, err2 := try(t, job)
		if err != nil || err2 != nil || len(stepped.Conflicts) == 0 || !reflect.DeepEqual(interpreted.Conflicts, stepped.Conflicts) {
			t.Errorf("%s: %v, %v\n%s\n%s", impl, err, err2, interpreted, stepped)
		}
		if stepped.Stepped < stepped.Instructions || interpreted.Stepped >= stepped.Stepped {
			t.Errorf("%s: the hardware ran %d of %d instructions, and without Step %d", impl, stepped.Stepped, stepped.Instructions, interpreted.Stepped)
		}
	}
}

func BenchmarkTrace(b *testing.B) {
	for _, c := range []struct {
		workload, impl string
		threads        int
	}{
		{"fd-open-close", "gfd", 2},
		{"fd-open-close", "oracle", 256},
		{"test", "multiplies", 2},
		{"test", "timeout", 2},
		{"test", "system-call", 2},
	} {
		b.Run(fmt.Sprint(c.impl, "-on-", c.threads), func(b *testing.B) {
			job := Job{ID: subject.ID{Workload: c.workload, Impl: c.impl, Switch: machine.Membarrier}, Threads: c.threads, Iterations: DefaultIterations}
			var calls, instructions int
			for b.Loop() {
				r, err := Workload(b.Context(), testCatalog(), child.Options{}, job)
				if err != nil {
					b.Skip(err)
				}
				calls += r.Calls
				instructions += r.Instructions
			}
			b.ReportMetric(float64(calls)/b.Elapsed().Seconds(), "calls/s")
			b.ReportMetric(float64(b.Elapsed())/float64(instructions), "ns/instruction")
		})
	}
}
