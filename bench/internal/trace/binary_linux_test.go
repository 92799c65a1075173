package trace

import (
	"errors"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"
)

func buildForeign(t *testing.T, flags ...string) string {
	t.Helper()
	if _, err := exec.LookPath("go"); err != nil || testing.Short() {
		t.Skip("it builds another program")
	}
	path := filepath.Join(t.TempDir(), "foreign")
	args := append([]string{"build", "-buildvcs=false", "-o", path}, flags...)
	if out, err := exec.CommandContext(t.Context(), "go", append(args, "./testdata/foreign")...).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return path
}

func traceForeign(t *testing.T, b *Binary, name string) (Result, string, error) {
	t.Helper()
	var output strings.Builder
	command := Command{Args: []string{name}, Output: &output, Timeout: 5 * time.Minute, Next: "main.next", Done: "main.done", Own: []string{"main"}, Procs: 2}
	r, err := b.Trace(t.Context(), command, Options{Threads: 2, Warm: WarmIterations, Iterations: 100})
	if errors.Is(err, ErrUnavailable) {
		t.Skip(err)
	}
	return r, output.String(), err
}

func TestForeignBinary(t *testing.T) {
	for _, flags := range [][]string{nil, {"-buildmode=pie", "-trimpath"}} {
		b, err := OpenBinary(buildForeign(t, flags...))
		if err != nil {
			t.Fatal(err)
		}
		for name, want := range map[string]string{
			"counts": `^conflicts: (?s:.*)true sharing on main.hits, once a call\n.*atomic.Int64.Add, called from main.go:\d+.*\n +\| "counts"`,
			"reads":  `^conflict-free: nothing found in 100 iterations of 2 threads \(200 calls`,
			"moves":  `list.go:\d+ \(list.List.move\)\n +\| e\..*\n +reached from main.go:\d+.*\n +\| order.MoveToFront`,
			"asks":   `^conflicts: (?s:.*)on runtime.sched`,
			"quits":  `^incomplete: (?s:.*)thread 0 ended after 0 iterations`,
		} {
			if r, _, err := traceForeign(t, b, name); err != nil || !regexp.MustCompile(want).MatchString(r.String()) {
				t.Errorf("%s %v: %v\n%s", name, flags, err, r)
			}
		}
		for name, want := range map[string]struct {
			exit ExitError
			says string
		}{
			"panics":  {ExitError{Status: 2, Started: true}, "panic: in a worker"},
			"unknown": {ExitError{Status: 3}, "no such case"},
		} {
			_, output, err := traceForeign(t, b, name)
			if exit, _ := errors.AsType[*ExitError](err); exit == nil || *exit != want.exit || !strings.Contains(output, want.says) {
				t.Errorf("%s %v: %v\n%s", name, flags, err, output)
			}
		}
	}
}

func TestStrippedBinaryIsRefused(t *testing.T) {
	if _, err := OpenBinary(buildForeign(t, "-ldflags=-s -w")); !errors.Is(err, ErrUnavailable) {
		t.Errorf("got %v", err)
	}
}
