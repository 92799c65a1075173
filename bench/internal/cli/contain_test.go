package cli_test

import (
	"bytes"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/cli"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/workloads"
)

// A mined state is a quiet counter that calls trip as it enters each method.
type mined struct {
	specs.State
	trip func(method string)
}

func (m mined) Step(thread int, c specs.Call, r specs.Response) bool {
	m.trip("Step " + counter.Quiet.Ops[c.Op].Name)
	return m.State.Step(thread, c, r)
}

func (m mined) Candidates(dst []specs.Response, thread int, c specs.Call) []specs.Response {
	m.trip("Candidates")
	return m.State.Candidates(dst, thread, c)
}

func (m mined) Clone() specs.State {
	m.trip("Clone")
	return mined{State: m.State.Clone(), trip: m.trip}
}

func (m mined) Key() string {
	m.trip("Key")
	return m.State.Key()
}

func minedCatalog(where string, mine func()) workloads.Catalog {
	trip := func(method string) {
		if method == where {
			mine()
		}
	}
	spec := *counter.Quiet
	spec.Name = "mined"
	spec.New = func() specs.State {
		trip("New")
		return mined{State: counter.Quiet.New(), trip: trip}
	}
	ref := machine.Impl{Name: "ref", Spec: &spec, New: func(threads int) machine.Instance {
		trip("instance")
		return reference.For(counter.Quiet)[0].New(threads)
	}}
	return workloads.Catalog{Impls: []machine.Impl{ref}}
}

const (
	regionHistory      = "---\na: inc() -> OK\nb: inc() -> OK\n"
	overlappingHistory = "a: inc()\nb: inc()\na: -> OK\nb: -> OK\n"
)

// runOn runs a command in this process, with the history on standard input.
func runOn(t *testing.T, c workloads.Catalog, history, command string) (status int, output string) {
	t.Helper()
	calls := filepath.Join(t.TempDir(), "calls.txt")
	if err := os.WriteFile(calls, []byte("b: inc()\na: dec()\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	args := strings.Fields(command)
	if args[0] == "replay" {
		args = append(args, "--calls", calls)
	}
	var out bytes.Buffer
	status = cli.Run(args, strings.NewReader(history), &out, &out, c)
	return status, out.String()
}

func TestAPanicInAUsersCodeIsContained(t *testing.T) {
	reported := regexp.MustCompile(`panicked: boom\n +in .*contain_test.go:\d+`)
	check := func(where, history, command string) {
		t.Helper()
		status, output := runOn(t, minedCatalog(where, func() { panic("boom") }), history, command)
		if status != 1 || !reported.MatchString(output) || strings.Contains(output, "goroutine ") {
			t.Errorf("%s, with a panic in %s: status %d\n%s", command, where, status, output)
		}
	}
	for _, where := range []string{"New", "Step inc", "Clone", "Key"} {
		check(where, regionHistory, "check mined -")
		check(where, overlappingHistory, "check mined - --json")
		check(where, regionHistory, "replay mined -")
	}
	check("Candidates", overlappingHistory, "check mined -")
	check("Candidates", regionHistory, "replay mined -")
	check("Step dec", regionHistory, "replay mined - --json")
	check("instance", regionHistory, "replay mined - --machine emulating")
	check("instance", overlappingHistory, "check mined - --exhibited ref")
}

func TestReplayContainsAHangOrAnExitOfTheGoroutine(t *testing.T) {
	for _, c := range []struct {
		mine          func()
		timeout, want string
	}{
		{mine: func() { select {} }, timeout: "50ms", want: "raise --timeout"},
		{mine: runtime.Goexit, timeout: "1m", want: "ended its goroutine"},
	} {
		status, output := runOn(t, minedCatalog("Step dec", c.mine), regionHistory, "replay mined - --timeout "+c.timeout)
		if status != 1 || !strings.Contains(output, c.want) {
			t.Errorf("status %d, want %q in\n%s", status, c.want, output)
		}
	}
}

// With one state for all its orders, the search would call this valid history invalid.
func TestAShallowCloneGivesNoVerdict(t *testing.T) {
	spec := *counter.Spec
	spec.Name, spec.New = "shallow", func() specs.State { return aliased{counter.Spec.New()} }
	c := workloads.Catalog{Specs: []*specs.Spec{&spec}}
	for command, history := range map[string]string{
		"check shallow -":  "a: inc()\nb: inc()\na: -> 2\nb: -> 1\n",
		"replay shallow -": "---\na: inc() -> 1\n",
	} {
		status, output := runOn(t, c, history, command)
		if status != 2 || !strings.Contains(output, "Clone must copy more deeply") || strings.Contains(output, "valid") {
			t.Errorf("%s: status %d\n%s", command, status, output)
		}
	}
}
