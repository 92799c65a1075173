//go:build linux && guest

package checks

import (
	"bytes"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"
)

// In the amd64 guests, CPUs 0-7 are the first socket, and 2n and 2n+1 share a core.

func TestServerTopology(t *testing.T) {
	d := describe(t, "scrbench host")
	if d.CPUs != 16 || d.Cores != 8 || d.Sockets != 2 || d.Nodes != 2 {
		t.Errorf("got %+v", d)
	}
	d.warns(t, "virtual machine")
	same(t, "the compact order", d.Order, "0,2,4,6,8,10,12,14,1,3,5,7,9,11,13,15")
	same(t, "the scattered order", describe(t, "scrbench host --placement scatter").Order, "0,8,2,10,4,12,6,14,1,9,3,11,5,13,7,15")
	same(t, "the SMT order", describe(t, "scrbench host --placement smt").Order, "0-15")
}

// longRun goes on until it is stopped.
const longRun = "scrbench run line-write-private --out run --samples 1000 --timeout 5m"

func TestServerPlacement(t *testing.T) {
	for flags, want := range map[string]placement{
		"--threads 3":                     {workers: "0,2,4", helpers: "6-15"},
		"--threads 2 --placement scatter": {workers: "0,8", helpers: "2-7,10-15"},
		"--threads 2 --placement smt":     {workers: "0-1", helpers: "2-15"},
	} {
		want.check(t, "exec "+longRun+" "+flags)
	}
}

func TestServerGoSchedulerStaysOnItsCPUs(t *testing.T) {
	want := cpus("0,2,4")
	watch(t, "exec "+longRun+" --threads 3 --scheduler go", func(_, child masks) error {
		if slices.ContainsFunc(child, func(mask []int) bool { return !slices.Equal(mask, want) }) {
			return fmt.Errorf("the threads may run on %v, want %v", child, want)
		}
		return nil
	})
}

// The isolated guest has isolcpus=4-7 nohz_full=6-7.

func TestIsolatedCPUsAreReported(t *testing.T) {
	d := describe(t, "scrbench host")
	same(t, "isolated", d.Isolated, "4-7")
	same(t, "nohz_full", d.NoHzFull, "6-7")
	same(t, "the default order", slices.Sorted(slices.Values(d.Order)), "0-3,8-15")
	d.warns(t, "(4-7) that the kernel has isolated")
	placement{workers: "0,2", helpers: "8-15"}.check(t, "exec "+longRun+" --threads 2").says(`\(4-7\) that the kernel has isolated`)
}

func TestIsolatedCPUsCanBeNamed(t *testing.T) {
	placement{workers: "4,6", helpers: "0-3,8-15"}.check(t, "exec "+longRun+" --cpus 4,6 --threads 2").doesNotSay("leaves out")
	exits(t, 2, longRun+" --cpus 4-7 --scheduler go").says("isolated")
}

// The kernel never moves a thread off an isolated CPU, so helpers that stayed in this mask would all sit on the first worker's.
func TestIsolatedMaskHoldsOnlyWorkers(t *testing.T) {
	placement{workers: "4-7", helpers: "0-3,8-15"}.check(t, "exec taskset -c 4-7 "+longRun+" --threads 4")
}

// A slow emulator disturbs some samples. Helpers on a worker's CPU disturb every one.
func TestIsolatedIdleGuestIsNotDisturbed(t *testing.T) {
	for range 6 {
		j := exits(t, 0, "taskset -c 4-7 scrbench run line-write-private --out run --threads 4 --samples 2 --timeout 5m")
		if slices.Contains(j.counts("disturbed"), 0) {
			return
		}
	}
	t.Error("every sample is disturbed")
}

// A placement is where a run's threads must be.
type placement struct {
	workers string // one is pinned to each of these CPUs
	helpers string // every other thread, and the parent's, stays within these
}

// check runs a command that becomes a run, until it is seen to be placed so.
func (p placement) check(t *testing.T, command string) *job {
	t.Helper()
	stray := func(mask []int) bool {
		return slices.ContainsFunc(mask, func(cpu int) bool { return !slices.Contains(cpus(p.helpers), cpu) })
	}
	return watch(t, command, func(parent, child masks) error {
		var pinned []int
		var helpers masks
		for _, mask := range child {
			if len(mask) == 1 {
				pinned = append(pinned, mask[0])
			} else {
				helpers = append(helpers, mask)
			}
		}
		slices.Sort(pinned)
		switch {
		case !slices.Equal(pinned, cpus(p.workers)):
			return fmt.Errorf("threads are pinned to %v, want %s", pinned, p.workers)
		case len(helpers) == 0 || slices.ContainsFunc(helpers, stray):
			return fmt.Errorf("helper threads may run on %v, want only %s", helpers, p.helpers)
		case len(parent) == 0 || slices.ContainsFunc(parent, stray):
			return fmt.Errorf("the parent's threads may run on %v, want only %s", parent, p.helpers)
		}
		return nil
	})
}

// masks are the CPUs that each thread of a process may run on.
type masks [][]int

// watch runs a command that becomes a run, and stops it once look accepts a
// measuring process. One that is starting, or that measures another point, may
// rightly be refused, so the test fails only when many have come and gone.
func watch(t *testing.T, command string, look func(parent, child masks) error) *job {
	t.Helper()
	const patience = 20 // processes
	j := prepare(t, command)
	if err := j.cmd.Start(); err != nil {
		t.Fatal(err)
	}
	ended := make(chan error, 1)
	go func() { ended <- j.cmd.Wait() }()
	defer func() {
		_ = j.cmd.Process.Kill() // it may have ended
		<-ended                  //nolint:errcheck // it was killed, or has been found wanting
		for len(measuring()) > 0 {
			time.Sleep(50 * time.Millisecond)
		}
	}()
	refused := map[string]error{}
	for len(ended) == 0 && len(refused) < patience {
		for _, dir := range measuring() {
			child := masksOf(dir)
			if len(child) == 0 {
				continue
			}
			refused[dir] = look(masksOf(fmt.Sprint("/proc/", j.cmd.Process.Pid)), child)
			if refused[dir] == nil {
				return j
			}
		}
		time.Sleep(100 * time.Millisecond)
	}
	t.Errorf("no measuring process was placed rightly:\n%v", errors.Join(slices.Collect(maps.Values(refused))...))
	return j
}

// measuring returns the folders in /proc of the processes that take samples.
func measuring() (dirs []string) {
	all, _ := filepath.Glob("/proc/[0-9]*") // the pattern is valid
	for _, dir := range all {
		if pid, _ := strconv.Atoi(filepath.Base(dir)); pid < os.Getpid() {
			continue // the kernel's threads, of which there are many
		}
		environment, _ := os.ReadFile(dir + "/environ") // the process may have gone
		if bytes.Contains(environment, []byte("SCRBENCH_CHILD=measure\x00")) {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

var allowedList = regexp.MustCompile(`Cpus_allowed_list:\s*(\S+)`)

func masksOf(dir string) (m masks) {
	files, _ := filepath.Glob(dir + "/task/*/status") // the pattern is valid
	for _, file := range files {
		status, _ := os.ReadFile(file) // the thread may have gone
		if found := allowedList.FindSubmatch(status); found != nil {
			m = append(m, cpus(string(found[1])))
		}
	}
	return m
}
