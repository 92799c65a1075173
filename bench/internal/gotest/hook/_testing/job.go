// The files of this folder are compiled into package testing of the user's Go,
// so they keep to the language and library of the oldest one that works. They
// import only what testing depends on already: anything more would be an import
// cycle for that package's own tests. protocol.go in package gotest is the other side.

package testing

import (
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"time"
)

// A scrbenchJob is what this process was started for.
type scrbenchJob struct {
	mode    string
	dir     string
	target  string          // the benchmark to trace or time
	call    int             // and which of its calls of RunParallel, from 0
	n       int             // b.N for a trace, and the most to try in a listing
	workers int             // of a trace
	procs   int             // GOMAXPROCS as the environment has it
	done    map[string]bool // the benchmarks that an earlier process has listed
	events  *os.File

	mu      sync.Mutex // guards the rest
	current *B
	calls   []scrbenchCall // that current has made in this run of its function
	next    *scrbenchRound // how to run the chosen call
}

// A scrbenchCall is a call of RunParallel.
type scrbenchCall struct {
	workers int
	timed   bool
	took    time.Duration
}

// scrbench is nil in a process that the benchmarks themselves have started.
var scrbench = scrbenchReadJob()

func scrbenchReadJob() *scrbenchJob {
	const variable = "SCRBENCH_TEST_JOB"
	text := os.Getenv(variable)
	if text == "" {
		return nil
	}
	os.Unsetenv(variable)
	j := &scrbenchJob{done: map[string]bool{}}
	var setUpProcs int
	_, err := fmt.Sscanf(text, "%q %q %q %d %d %d %d", &j.mode, &j.dir, &j.target, &j.call, &j.n, &j.workers, &setUpProcs)
	scrbenchMust(err)
	j.procs = runtime.GOMAXPROCS(setUpProcs)
	if j.mode == "trace" {
		j.events, err = os.Create(j.dir + "/events")
		scrbenchMust(err)
	} else {
		syscall.CloseOnExec(3)
		syscall.CloseOnExec(4)
		j.events = os.NewFile(3, "events")
	}
	done, err := os.ReadFile(j.dir + "/done")
	scrbenchMust(err)
	for _, name := range strings.Split(string(done), "\n") {
		j.done[name] = true
	}
	return j
}

func scrbenchMust(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "scrbench:", err)
		syscall.Exit(2)
	}
}

func (j *scrbenchJob) tell(kind, name, detail string) {
	_, err := fmt.Fprintf(j.events, "%s %q %q\n", kind, name, detail)
	scrbenchMust(err)
}

func runBenchmarks(importPath string, match func(pattern, name string) (bool, error), all []InternalBenchmark) bool {
	ok := stock_runBenchmarks(importPath, match, all)
	if scrbench != nil {
		scrbench.tell("finished", "", "")
	}
	return ok
}

// run1 runs a benchmark with b.N = 1, which finds its sub-benchmarks. It
// reports whether testing should go on to measure it.
func (b *B) run1() bool {
	j := scrbench
	if j == nil || b.name == "" { // testing.Benchmark gives no name
		return b.stock_run1()
	}
	if j.done[b.name] || j.target != "" && !strings.HasPrefix(j.target+"/", b.name+"/") {
		return false
	}
	j.tell("begin", b.name, "")
	j.watch(b, nil)
	began := time.Now()
	leaf := b.stock_run1()
	switch {
	case !leaf:
	case j.mode == "list":
		j.rehearse(b, time.Since(began))
	case b.name != j.target:
	case j.mode == "trace":
		j.trace(b)
	case j.mode == "time":
		j.time(b)
	}
	switch {
	case b.Failed():
		j.tell("failed", b.name, b.scrbenchOutput())
	case b.Skipped():
		j.tell("skipped", b.name, b.scrbenchOutput())
	case leaf:
		j.tell("passed", b.name, j.timedCalls())
	default:
		j.tell("parent", b.name, "")
	}
	return false
}

func (b *B) scrbenchOutput() string {
	const most = 4096 // a worker may log in every iteration
	b.mu.RLock()
	defer b.mu.RUnlock()
	if len(b.output) > most {
		return string(b.output[:most/2]) + "\n...\n" + string(b.output[len(b.output)-most/2:])
	}
	return string(b.output)
}

// watch begins to count b's calls of RunParallel.
func (j *scrbenchJob) watch(b *B, next *scrbenchRound) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.current, j.calls, j.next = b, nil, next
}

// run runs the benchmark's function once more. It reports whether all went well.
func (j *scrbenchJob) run(b *B, n int, r *scrbenchRound) bool {
	j.watch(b, r)
	returned := make(chan struct{})
	go func() { // Fatal and Skip end the goroutine
		defer close(returned)
		b.runN(n)
	}()
	<-returned
	return !b.Failed() && !b.Skipped()
}

// timedCalls lists the calls of RunParallel that `go test` would have timed, as INDEX:WORKERS.
func (j *scrbenchJob) timedCalls() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	list := ""
	for i, c := range j.calls {
		if c.timed {
			list += fmt.Sprintf("%d:%d ", i, c.workers)
		}
	}
	return list
}

// enter notes a call of RunParallel, and returns how to run it and what to do after.
func (j *scrbenchJob) enter(b *B, workers int) (r *scrbenchRound, leave func()) {
	r = new(scrbenchRound)
	if j == nil {
		return r, func() {}
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if b != j.current {
		return r, func() {}
	}
	index, timerWasOn, timedBefore := len(j.calls), b.timerOn, b.duration
	began := time.Now()
	j.calls = append(j.calls, scrbenchCall{workers: workers})
	r.fenced = j.mode == "trace" && index <= j.call
	if j.next != nil && index == j.call {
		r = j.next
	}
	return r, func() {
		j.mu.Lock()
		defer j.mu.Unlock()
		if index < len(j.calls) { // a goroutine may outlive its run
			j.calls[index].took = time.Since(began) + 1
			j.calls[index].timed = timerWasOn || b.timerOn || b.duration > timedBefore
		}
	}
}

// ResetTimer also makes set-up of the calls of RunParallel that have returned.
func (b *B) ResetTimer() {
	b.stock_ResetTimer()
	if j := scrbench; j != nil {
		j.mu.Lock()
		defer j.mu.Unlock()
		for i := 0; b == j.current && i < len(j.calls); i++ {
			j.calls[i].timed = false
		}
	}
}

// StopTimer is also counted, since a clock outside this process cannot leave the pauses out.
func (b *B) StopTimer() {
	b.stock_StopTimer()
	if board := scrbenchShared.Load(); board != nil {
		board.pauses.Add(1)
	}
}
