package cli_test

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/scrbench/scrbench/bench"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/workloads"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"scrbench": func() { bench.Main(workloads.Builtin()) },
		"faulty":   func() { bench.Main(faulty()) },
	})
}

type stuck struct{}

func (s stuck) Thread(int) machine.Handle  { return s }
func (stuck) Do(specs.Call) specs.Response { return 1 }

// unkeyed hides an instance's Key.
type unkeyed struct{ machine.Instance }

// An aliased state's Clone is no copy.
type aliased struct{ specs.State }

func (a aliased) Clone() specs.State { return a }

// faulty is a user's catalogue with one of each mistake.
func faulty() workloads.Catalog {
	each := func(name string, f func(calls int)) machine.Impl {
		return machine.Func(name, func(threads int) func(int) {
			calls := make([]int, threads)
			return func(t int) { calls[t]++; f(calls[t]) }
		})
	}
	call := func(op func(i int) specs.Op) func(machine.Handle, *workloads.Thread, int, int) {
		return func(h machine.Handle, _ *workloads.Thread, from, to int) {
			for i := from; i < to; i++ {
				h.Do(specs.Call{Op: op(i)})
			}
		}
	}
	inc := call(func(int) specs.Op { return counter.Inc })
	// It makes other calls when it is timed than when it is recorded, but only after the checks.
	fickle := call(func(i int) specs.Op {
		if i > 10_000 && os.Getenv("GOGC") == "off" {
			return counter.Inc
		}
		return counter.IsZero
	})
	var lock sync.Mutex
	ref, shallow := reference.For(counter.Spec)[0], *counter.Spec
	shallow.Name, shallow.New = "shallow", func() specs.State { return aliased{counter.Spec.New()} }
	return workloads.Catalog{
		Specs: []*specs.Spec{&shallow},
		Impls: []machine.Impl{{Name: ref.Name, Spec: ref.Spec, New: func(n int) machine.Instance { return unkeyed{ref.New(n)} }},
			{Name: "crashes", Spec: counter.Quiet, New: func(int) machine.Instance { panic("no room") }},
			{Name: "blocks", Spec: counter.Quiet, New: func(int) machine.Instance { select {} }},
			{Name: "wrong", Spec: counter.Spec, New: func(int) machine.Instance { return stuck{} }}},
		Workloads: []workloads.Workload{
			workloads.Func("plain", each("fine", func(int) {}), each("hangs", func(int) { lock.Lock() }), each("panics", func(calls int) {
				if calls == 100 {
					panic("out of widgets")
				}
			})),
			{Name: "inc", Spec: counter.Spec, Claim: workloads.NonCommuting, Run: inc},
			{Name: "false-claim", Spec: counter.Spec, Claim: workloads.Inside, Run: inc},
			{Name: "fickle", Spec: counter.Spec, Claim: workloads.Inside, Run: fickle},
		},
	}
}

func exitCode(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	}
	return 0
}

func TestScripts(t *testing.T) {
	examples, err := filepath.Abs("../../../docs/examples")
	if err != nil {
		t.Fatal(err)
	}
	traceable := sync.OnceValue(func() bool {
		out, _ := exec.Command("scrbench", "conflicts", "fd-open", "--impl", "noop").CombinedOutput()
		return !strings.Contains(string(out), "cannot be traced")
	})
	h, _ := host.Open("")
	// A script has no home, and with a cache of its own it would compile the standard library again.
	goCache, err := exec.Command("go", "env", "GOCACHE").Output()
	if err != nil {
		t.Fatal(err)
	}
	testscript.Run(t, testscript.Params{
		Dir: "testdata",
		Setup: func(e *testscript.Env) error {
			e.Vars = append(e.Vars, "EXAMPLES="+examples, "SCRBENCH_LOCK_DIR="+e.WorkDir, "GORACE=atexit_sleep_ms=0")
			e.Setenv("GOCACHE", strings.TrimSpace(string(goCache)))
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name == "trace" {
				return traceable(), nil
			}
			return h.Usable(h.Allowed) >= 2, map[bool]error{false: errors.New("unknown condition")}[name == "cpus2"]
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			// exits CODE COMMAND... is exec with an exact status.
			"exits": func(ts *testscript.TestScript, _ bool, args []string) {
				if err := ts.Exec(args[1], args[2:]...); string(rune('0'+exitCode(err))) != args[0] {
					ts.Fatalf("want exit status %s, got %v", args[0], err)
				}
			},
		},
		Deadline: time.Now().Add(8 * time.Minute),
	})
}
