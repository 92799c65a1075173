package pairing

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"syscall"
	"time"
)

// Processes are the ids of a player's processes, which must be children of this
// one. They are kept stopped between slices, since even an idle Go process has
// threads that wake, and the code under test may have goroutines of its own.
type Processes []int

// Continue lets them run.
func (ps Processes) Continue() { ps.signal(syscall.SIGCONT) }

// Stop returns once all their threads have stopped, or they have ended.
func (ps Processes) Stop() {
	ps.signal(syscall.SIGSTOP)
	// A batch scheduler that resumes a job continues every process, which cancels a stop.
	const patience = time.Second
	var mu sync.Mutex // so that none is sent after this returns
	var again *time.Timer
	mu.Lock()
	again = time.AfterFunc(patience, func() {
		mu.Lock()
		defer mu.Unlock()
		if again != nil {
			ps.signal(syscall.SIGSTOP)
			again.Reset(patience)
		}
	})
	mu.Unlock()
	for _, pid := range ps {
		awaitStop(pid)
	}
	mu.Lock()
	defer mu.Unlock()
	again.Stop()
	again = nil
}

func (ps Processes) signal(sig syscall.Signal) {
	for _, pid := range ps {
		_ = syscall.Kill(pid, sig) // one that has ended is noticed by its silence
	}
}

// Threads counts their threads, or is 0 where the system does not say.
func (ps Processes) Threads() (n int) {
	for _, pid := range ps {
		threads, _ := os.ReadDir(fmt.Sprintf("/proc/%d/task", pid)) // none, off Linux
		n += len(threads)
	}
	return n
}

// Use is how long threads have been on a CPU, and ready to run but kept off one.
type Use struct{ Ran, Waited time.Duration }

// Use adds up all their threads, or is zero where the system does not say. Call it while they are stopped.
func (ps Processes) Use() (total Use) {
	for _, pid := range ps {
		dir := fmt.Sprintf("/proc/%d/task/", pid)
		threads, _ := os.ReadDir(dir) // none, off Linux
		for _, thread := range threads {
			content, _ := os.ReadFile(dir + thread.Name() + "/schedstat") // it may have ended
			var ran, waited int64
			if _, err := fmt.Fscan(strings.NewReader(string(content)), &ran, &waited); err == nil {
				total.Ran += time.Duration(ran)
				total.Waited += time.Duration(waited)
			}
		}
	}
	return total
}

// Lost returns how long, on average, each of so many CPUs was lost to other work
// since the reading before. Threads that are not pinned also wait for one another,
// but only while their CPUs are in their own hands.
func (u Use) Lost(before Use, cpus int, elapsed time.Duration) time.Duration {
	waited := u.Waited - before.Waited
	notTheirs := time.Duration(cpus)*elapsed - (u.Ran - before.Ran)
	return max(min(waited, notTheirs), 0) / time.Duration(cpus)
}
