package bench_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/scrbench/scrbench/bench"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/machine/scalable"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/workloads"
)

// A spy keeps the helper's complaints from failing the test.
type spy struct {
	testing.TB
	said string
}

func (s *spy) Errorf(format string, args ...any) { s.said += fmt.Sprintf(format, args...) }

func TestAssertConflictFree(t *testing.T) {
	adding := func(name string, stride int) machine.Impl {
		return machine.Func(name, func(int) func(int) {
			words := make([]atomic.Int64, 256)
			return func(thread int) { words[stride*thread].Add(1) }
		})
	}
	t.Run("in a subtest (twice)", func(t *testing.T) {
		good, bad := &spy{TB: t}, &spy{TB: t}
		bench.AssertConflictFree(good, 4, workloads.Func("w", adding("same-name", 16)))
		bench.AssertConflictFree(bad, 4, workloads.Func("w", adding("same-name", 1)))
		if good.said != "" || !strings.Contains(bad.said, "false sharing") || !strings.Contains(bad.said, "bench_test.go:") {
			t.Errorf("padded: %q\npacked: %q", good.said, bad.said)
		}
	})
	var pool sync.Pool // whose first use on each thread conflicts
	bench.AssertConflictFree(t, 4, workloads.Func("w", machine.Func("pool", func(int) func(int) {
		pool.New = func() any { return new([16]int) }
		return func(int) { pool.Put(pool.Get()) }
	})))
	// It sees as far as it is told to.
	late := workloads.Func("w", machine.Func("late", func(threads int) func(int) {
		total, mine := new(atomic.Int64), make([][32]int, threads)
		return func(thread int) {
			mine[thread][0]++
			if mine[thread][0] == 15_000 {
				total.Add(1)
			}
		}
	}))
	bench.AssertConflictFree(t, 2, late)
	deep := &spy{TB: t}
	bench.Trace{Iterations: 20_000}.AssertConflictFree(deep, 2, late)
	if !strings.Contains(deep.said, "total.Add(1)") {
		t.Errorf("at 20,000 iterations: %q", deep.said)
	}
	s := &spy{TB: t}
	bench.AssertConflictFree(s, 2, workloads.Builtin().Workloads[0], reference.For(fd.Spec)[0], scalable.For(fd.Spec)[0])
	if !strings.Contains(s.said, "gfd on fd-open") || strings.Contains(s.said, "sharded") {
		t.Errorf("with a spec: %q", s.said)
	}
}

// The tutorial is a module of its own, so it can use only what users can.
func TestTutorial(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds another module")
	}
	dir := t.TempDir()
	t.Setenv("SCRBENCH_LOCK_DIR", dir)
	expect := func(want, stdin string, command ...string) {
		t.Helper()
		cmd := exec.CommandContext(t.Context(), command[0], command[1:]...)
		cmd.Dir, cmd.Stdin = filepath.Join("..", "docs", "tutorial"), strings.NewReader(stdin)
		out, err := cmd.CombinedOutput()
		if strings.Contains(string(out), "conflicts cannot be traced") && command[1] != "run" {
			t.Skipf("%s", out)
		}
		if !strings.Contains(string(out), want) || want == "" && err != nil {
			t.Fatalf("%v: %v; want %q in:\n%s", command, err, want, out)
		}
	}
	expect("", "", "go", "build", "-buildvcs=false", "-o", dir+string(os.PathSeparator), "./...")
	hits, ids := filepath.Join(dir, "hits"), filepath.Join(dir, "ids")
	quick := []string{"run", "--samples", "1", "--time", "5ms", "--threads", fmt.Sprint(min(runtime.GOMAXPROCS(0), 2)), "--out"}
	expect("padded", "", append(append([]string{hits}, quick...), filepath.Join(dir, "a"))...)
	expect("oracle", "", append(append([]string{ids}, quick...), filepath.Join(dir, "b"))...)
	expect("SIM-commutes: yes", "---\na: next() -> 1\nb: next() -> 2\n", ids, "check", "ids", "-")
	expect("oracle: in the spec yes, conflict-free yes", "", ids, "verify", "--calls", "2", "--region", "2")
	expect("false sharing", "", hits, "conflicts", "hits", "--impl", "packed")
	expect("hits.go:8", "", hits, "conflicts", "hits", "--impl", "packed")
	expect("conflict-free:", "", hits, "conflicts", "hits", "--impl", "padded")
	expect("striped: commutative cases that are conflict-free: all", "", ids, "matrix", "ids", "--out", filepath.Join(dir, "c"))
	expect("--- PASS: TestHitsAreConflictFree", "", "go", "test", "-count=1", "-v", ".")
}
