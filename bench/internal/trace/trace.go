// Package trace finds the cache lines on which compiled code conflicts, by
// single-stepping it. It needs no counters, no root and no change to the code.
//
// The threads are logical: each has its own goroutine, OS thread and P, as it
// would on its own core, but they run one call at a time.
package trace

import (
	"errors"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// ErrUnavailable wraps the reason why nothing can be traced here.
var ErrUnavailable = errors.New("conflicts cannot be traced")

// MaxThreads is the most threads that a trace may have.
const MaxThreads = 1024

// What a trace finds is given in the form in which it is stored.
type (
	Result   = samples.TraceResult
	Verdict  = samples.TraceVerdict
	Conflict = samples.Conflict
	Access   = samples.Access
	Site     = samples.Site
)

// The verdicts.
const (
	ConflictFree = samples.ConflictFree
	Conflicting  = samples.Conflicting
	Incomplete   = samples.Incomplete
)
