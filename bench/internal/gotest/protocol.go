package gotest

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// A mode is what a test binary is started for. hook/_testing is the other side of this file.
type mode string

const (
	listing mode = "list"
	tracing mode = "trace"
	timing  mode = "time"
)

// A job tells a test binary what to do.
type job struct {
	mode    mode
	pattern string   // for -test.bench
	done    []string // the benchmarks to pass over
	target  string   // the benchmark to trace or time
	call    int      // which of its calls of RunParallel
	n       int      // b.N for a trace, and the most to try in a listing
	workers int      // of a trace
	// setUpProcs, unless 0, is GOMAXPROCS until a timed target is reached, or a traced one calls RunParallel.
	setUpProcs int
}

// prepare makes a folder for one process, which also takes its temporary
// files, and returns what the process needs in its environment.
func (j job) prepare() (dir string, environ []string, err error) {
	dir, err = os.MkdirTemp("", "scrbench-")
	if err != nil {
		return "", nil, err
	}
	if err := os.WriteFile(filepath.Join(dir, "done"), []byte(strings.Join(j.done, "\n")), 0o600); err != nil {
		return "", nil, errors.Join(err, os.RemoveAll(dir))
	}
	text := fmt.Sprintf("%q %q %q %d %d %d %d", j.mode, dir, j.target, j.call, j.n, j.workers, j.setUpProcs)
	return dir, []string{"SCRBENCH_TEST_JOB=" + text, "TMPDIR=" + dir}, nil
}

func (j job) args() []string {
	pattern := j.pattern
	if j.target != "" {
		pattern = "." // the hook knows the target by its exact name
	}
	return []string{"-test.run=^$", "-test.bench=" + pattern, "-test.benchtime=1x", "-test.timeout=0", "-test.paniconexit0"}
}

// An eventKind is what a test binary has to tell.
type eventKind string

const (
	began    eventKind = "begin"
	passed   eventKind = "passed"  // with its timed calls of RunParallel
	wasGroup eventKind = "parent"  // it only ran sub-benchmarks
	failed   eventKind = "failed"  // with its log
	skipped  eventKind = "skipped" // with its log
	finished eventKind = "finished"
	idle     eventKind = "idle"  // waits for a b.N; with the nanoseconds that the last round took
	ready    eventKind = "ready" // has set up, and waits to start; with the number of workers
)

type event struct {
	kind         eventKind
	name, detail string
}

// readEvents calls each for every event, until r ends.
func readEvents(r io.Reader, each func(event)) {
	lines := bufio.NewReader(r)
	for {
		line, err := lines.ReadString('\n')
		if err != nil {
			return
		}
		var e event
		if _, err := fmt.Sscanf(line, "%s %q %q", &e.kind, &e.name, &e.detail); err == nil {
			each(e)
		}
	}
}

// concerns reports whether the event is about the benchmark, or one that it is part of.
func (e event) concerns(name string) bool { return strings.HasPrefix(name+"/", e.name+"/") }

func (e event) failure() string { return cmp.Or(tidyLog(e.detail), "it failed, and logged nothing") }

func (e event) number() int64 {
	n, _ := strconv.ParseInt(e.detail, 10, 64) // the hook printed it
	return n
}

// A call is a call of RunParallel that `go test` would time.
type call struct {
	index   int // among all the benchmark's calls
	workers int
}

func (e event) calls() []call {
	var calls []call
	for _, field := range strings.Fields(e.detail) {
		var c call
		if _, err := fmt.Sscanf(field, "%d:%d", &c.index, &c.workers); err == nil {
			calls = append(calls, c)
		}
	}
	return calls
}
