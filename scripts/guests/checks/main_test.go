//go:build linux && guest

// Package checks runs scrbench inside a guest, as root, and looks at what it
// did from outside. A test's first word names the guest that it needs, which
// ../suites/server.sh boots.
package checks

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/perf/benchfmt"

	"github.com/scrbench/scrbench/bench"
)

// greedyVariable makes this binary a scrbench whose workload is [greedy].
const greedyVariable = "GUEST_GREEDY"

func TestMain(m *testing.M) {
	if os.Getenv(greedyVariable) != "" {
		bench.Main(greedy())
	}
	// The tests change cgroups and sysctls.
	if name, _ := os.Hostname(); name != "guest" {
		fmt.Fprintln(os.Stderr, "these checks run only in a guest; use make guests")
		os.Exit(2)
	}
	os.Exit(m.Run())
}

// quick are the flags of a run that is about function.
const quick = " --samples 1 --time 20ms --slice 20ms --timeout 5m"

// A job is a shell command in a folder of its own. A run in it is stored with `--out run`.
type job struct {
	*testing.T
	cmd            *exec.Cmd
	stdout, stderr bytes.Buffer
}

func prepare(t *testing.T, command string) *job {
	t.Helper()
	j := &job{T: t, cmd: exec.CommandContext(t.Context(), "sh", "-ec", command)}
	j.cmd.Dir = t.TempDir()
	j.cmd.Stdout, j.cmd.Stderr = &j.stdout, &j.stderr
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("$ %s\n%s%s", command, &j.stderr, &j.stdout)
		}
	})
	return j
}

// exits runs a command, which must end with this status.
func exits(t *testing.T, status int, command string) *job {
	t.Helper()
	j := prepare(t, command)
	j.ended(j.cmd.Run(), status)
	return j
}

func (j *job) ended(err error, status int) {
	j.Helper()
	if _, exited := errors.AsType[*exec.ExitError](err); err != nil && !exited || j.cmd.ProcessState.ExitCode() != status {
		j.Fatalf("want exit status %d, got %v", status, err)
	}
}

func (j *job) says(pattern string) {
	j.Helper()
	if !regexp.MustCompile(pattern).Match(j.stderr.Bytes()) {
		j.Errorf("nothing on stderr matches %q", pattern)
	}
}

func (j *job) doesNotSay(pattern string) {
	j.Helper()
	if found := regexp.MustCompile(pattern).Find(j.stderr.Bytes()); found != nil {
		j.Errorf("stderr has %q", found)
	}
}

func (j *job) file(name string) []byte {
	j.Helper()
	data, err := os.ReadFile(filepath.Join(j.cmd.Dir, "run", name))
	if err != nil {
		j.Fatal(err)
	}
	return data
}

// values returns a unit's value in each stored sample that has it, and the number of samples.
func (j *job) values(unit string) (values []float64, samples int) {
	j.Helper()
	for r := benchfmt.NewReader(bytes.NewReader(j.file("samples.txt")), "samples.txt"); r.Scan(); {
		result, ok := r.Result().(*benchfmt.Result)
		if !ok {
			continue
		}
		samples++
		if v, ok := result.Value(unit); ok {
			values = append(values, v)
		}
	}
	if samples == 0 {
		j.Fatal("the run stored no sample")
	}
	return values, samples
}

// counts returns a unit's values, which every sample must have.
func (j *job) counts(unit string) []float64 {
	j.Helper()
	values, samples := j.values(unit)
	if len(values) != samples {
		j.Fatalf("%d of %d samples have %s", len(values), samples, unit)
	}
	return values
}

func (j *job) omits(unit string) {
	j.Helper()
	if values, _ := j.values(unit); len(values) > 0 {
		j.Errorf("the run has %s: %v", unit, values)
	}
}

// summary returns the rows of summary.csv.
func (j *job) summary() (rows []map[string]string) {
	j.Helper()
	records, err := csv.NewReader(bytes.NewReader(j.file("summary.csv"))).ReadAll()
	if err != nil {
		j.Fatal(err)
	}
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

// A description is what `host --json` prints.
type description struct {
	CPUs, Cores, Sockets, Nodes int
	Order, Sweep, Isolated      []int
	NoHzFull                    []int `json:"nohz_full"`
	MemoryLimit                 int64 `json:"memory_limit"`
	Warnings                    []struct{ Topic, Problem, Remedy string }
}

func describe(t *testing.T, command string) (d description) {
	t.Helper()
	if err := json.Unmarshal(exits(t, 0, command+" --json").stdout.Bytes(), &d); err != nil {
		t.Fatal(err)
	}
	return d
}

func (d description) warns(t *testing.T, want string) {
	t.Helper()
	if !strings.Contains(fmt.Sprint(d.Warnings), want) {
		t.Errorf("no warning has %q: %v", want, d.Warnings)
	}
}

// cpus reads a list such as 0,4-7.
func cpus(list string) (ids []int) {
	for part := range strings.SplitSeq(list, ",") {
		from, to, ranged := strings.Cut(part, "-")
		if !ranged {
			to = from
		}
		first, _ := strconv.Atoi(from) // the kernel or a test wrote it
		last, _ := strconv.Atoi(to)
		for id := first; id <= last; id++ {
			ids = append(ids, id)
		}
	}
	return ids
}

func same(t *testing.T, what string, got []int, want string) {
	t.Helper()
	if !slices.Equal(got, cpus(want)) {
		t.Errorf("%s is %v, want %s", what, got, want)
	}
}

func write(t *testing.T, path, content string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
}
