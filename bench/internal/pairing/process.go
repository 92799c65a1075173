package pairing

import (
	"fmt"
	"os"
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
