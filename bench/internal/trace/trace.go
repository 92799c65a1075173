// Package trace finds the cache lines on which compiled code conflicts. It
// needs no counters, no root and no change to the code.
//
// The threads are logical: each has its own goroutine and P, as it would on its
// own core, but they take turns on one. Four packages do the work: process
// drives the traced process, isa interprets its instructions, goruntime knows
// Go's runtime, and sharing turns accesses into conflicts. This one decides who
// runs when, and starts the two kinds of process: this same binary ([Run]), and a
// binary that someone else's Go built ([Binary]).
//
// Both speak one protocol. The process sets itself up natively, stops itself
// with SIGSTOP, and then has each of its threads call an empty marker function
// before every iteration.
package trace

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/trace/sharing"
)

// ErrUnavailable wraps the reason why nothing can be traced here.
var ErrUnavailable = errors.New("conflicts cannot be traced")

const (
	// MaxThreads is the most threads that a trace may have.
	MaxThreads = 1024
	// MaxIterations is the most iterations that a trace may have, over all of its threads.
	MaxIterations = 1 << 30

	// DefaultIterations is how many iterations of each thread are traced: enough to see batches and samples.
	DefaultIterations = 10_000
	// WarmIterations is how many it takes to get past what a library sets up on first use.
	WarmIterations = 16
	// DefaultBudget lets the default depth through, unless calls are very long or threads very many.
	DefaultBudget = 20 * time.Second
	// Unlimited is a budget that never runs out.
	Unlimited = 1000 * time.Hour
)

// spareProcs are the Ps beyond one for each thread. The threads never give
// theirs up unless they block, so timers and other goroutines run on these.
const spareProcs = 8

// A Result is what a trace found, in the form in which it is stored.
type Result = samples.TraceResult

// The verdicts.
const (
	ConflictFree = samples.ConflictFree
	Conflicting  = samples.Conflicting
	Incomplete   = samples.Incomplete
)

// Options say how far to look.
type Options struct {
	Threads    int
	Warm       int // iterations of each thread that run first, and do not count
	Iterations int
	// Budget is about how long the iterations may take; 0 means [DefaultBudget].
	// It is spent by the instruction, so a loaded machine gives the same verdict, later.
	Budget time.Duration
	// LineSize is the size of a cache line; 0 means the host's.
	LineSize int
	// Step has the hardware run every instruction, as a check on the interpreter.
	Step bool
}

func (o Options) check() error {
	switch {
	case o.Threads < 1 || o.Threads > MaxThreads:
		return fmt.Errorf("a trace has 1 to %d threads, not %d", MaxThreads, o.Threads)
	case o.Warm < 0 || o.Iterations < 1 || max(o.Warm, o.Iterations) > MaxIterations/o.Threads:
		return fmt.Errorf("a trace of %d threads has 1 to %[2]d iterations, after 0 to %[2]d to warm up", o.Threads, MaxIterations/o.Threads)
	case o.Budget < 0:
		return fmt.Errorf("a trace cannot have a budget of %v", o.Budget)
	}
	return CheckLineSize(o.LineSize)
}

// CheckLineSize accepts the sizes of cache line that can be judged, and 0 for the host's.
func CheckLineSize(size int) error {
	if size != 0 && (size < 32 || size > sharing.MaxLineSize || bits.OnesCount(uint(size)) != 1) {
		return fmt.Errorf("a cache line has 32, 64, 128 or 256 bytes, not %d", size)
	}
	return nil
}

// A Command says how to run a [Binary], and what its markers are called.
type Command struct {
	Args    []string
	Env     []string // the whole environment
	Dir     string
	Output  io.Writer // takes stdout and stderr
	Timeout time.Duration

	// Next is a func(thread int) that each thread calls before each iteration,
	// and Done one that it calls if it ends. Neither may be inlined.
	Next, Done string
	// Own lists the import paths of the user's own code.
	Own []string
	// Procs, unless it is 0, is what runtime.GOMAXPROCS returns during the trace. The truth includes spare Ps.
	Procs int
}

// An ExitError says that a [Binary] ended by itself.
type ExitError struct {
	Status  int  // -1 after a signal
	Started bool // whether it had got as far as the trace
}

func (e *ExitError) Error() string {
	if e.Started {
		return fmt.Sprintf("the process exited with status %d while it was being traced", e.Status)
	}
	return fmt.Sprintf("the process exited with status %d before there was anything to trace", e.Status)
}
