package samples

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// A TraceVerdict sums up a trace.
type TraceVerdict string

// The verdicts. An incomplete trace may list conflicts, but cannot rule out more.
const (
	ConflictFree TraceVerdict = "conflict-free"
	Conflicting  TraceVerdict = "conflicts"
	Incomplete   TraceVerdict = "incomplete"
)

// A TraceResult is what a trace found. A run from the first release has only
// the fields up to Incomplete.
type TraceResult struct {
	Verdict      TraceVerdict `json:"verdict"`
	Threads      int          `json:"threads"`
	Calls        int          `json:"calls"`
	Instructions int          `json:"instructions"`
	Lines        int          `json:"lines"`     // cache lines that conflict, even if Conflicts has been abridged
	Conflicts    []Conflict   `json:"conflicts"` // the most frequent first
	Allocates    []Site       `json:"allocates,omitempty"`
	Incomplete   []string     `json:"incomplete,omitempty"` // the reasons

	Iterations int    `json:"iterations"`          // that every thread finished
	CutShort   string `json:"cut_short,omitempty"` // why that is fewer than were asked for
	LineSize   int    `json:"line_size,omitempty"`
	Findings   int    `json:"findings,omitempty"`   // len(Conflicts), before it was abridged
	Goroutines int    `json:"goroutines,omitempty"` // of the implementation's own, traced beside the threads
	Stepped    int    `json:"stepped,omitempty"`    // instructions that the hardware ran, not the interpreter
	// WarmUp lists the lines that conflicted only before the traced iterations. They do not count.
	WarmUp []Source `json:"warm_up,omitempty"`
	// ByChance lists the writes to objects that merely happened to be allocated beside another thread's. They do not count.
	ByChance []Source `json:"by_chance,omitempty"`
}

// The kinds of sharing.
const (
	TrueSharing  = "true"  // the threads meet on the same bytes
	FalseSharing = "false" // they use different bytes of one cache line
)

// What a conflict is on, where the tracer can tell.
const (
	OnMutex       = "a mutex"
	OnReadLock    = "a read lock"
	OnChannelLock = "a channel's lock"
	OnChannel     = "a channel"
	OnMap         = "a map"
	OnPool        = "a sync.Pool"
	OnWaitGroup   = "a WaitGroup"
	OnAtomic      = "an atomic variable"
	// OnNilCheck is false sharing with the load by which compiled code checks a pointer.
	OnNilCheck = "a nil check"
)

// A Conflict is one finding: memory that one thread writes, on a cache line
// that another reads or writes. Cache lines that are written from the same
// source line are folded into one. A run from the first release has only Sharing and Accesses.
type Conflict struct {
	Sharing  string   `json:"sharing"`
	Accesses []Access `json:"accesses"`

	// Rate is the share of calls, up to 1, that make a conflicting write.
	Rate float64 `json:"rate,omitempty"`
	// Lines counts the cache lines folded together, and BusiestRate is Rate for the busiest alone.
	Lines       int     `json:"lines,omitempty"`
	BusiestRate float64 `json:"busiest_rate,omitempty"`
	// OneOff says that no thread did it in more than one call.
	OneOff bool `json:"one_off,omitempty"`
	// Alignments, such as "2 of 4", is set if only some of a heap object's possible addresses give the conflict.
	Alignments string `json:"alignments,omitempty"`
	On         string `json:"on,omitempty"`       // such as OnMutex
	Variable   string `json:"variable,omitempty"` // the globals, if that is what they are

	Blame   Source       `json:"blame,omitzero"` // of the most frequent write
	Call    Source       `json:"call,omitzero"`  // the user's line that led there, which may be Blame
	Uses    []Use        `json:"uses,omitempty"` // Accesses, with all threads of a source line together
	Picture []PictureRow `json:"picture,omitempty"`
}

// An Access is one thread's use of a line from one place in the source. The
// implementation's own goroutines are numbered after the threads.
type Access struct {
	Thread int  `json:"thread"`
	Write  bool `json:"write"`
	Site
	Offset int    `json:"offset"` // of the first byte, in the line
	Size   int    `json:"size"`   // up to the last
	Count  int    `json:"count"`
	Stack  []Site `json:"stack,omitempty"` // innermost first
}

// A Use is what one source line does in a conflict.
type Use struct {
	Write bool   `json:"write"`
	Who   string `json:"who"` // as in "threads 0-3"
	// Blame is the deepest line outside sync, sync/atomic and the runtime.
	Blame Source `json:"blame"`
	Call  Source `json:"call"`
	// Victim marks a use that would not conflict on a cache line of its own.
	Victim bool `json:"victim,omitempty"`
}

// A PictureRow shows how some threads use the busiest cache line of a conflict.
type PictureRow struct {
	Who   string `json:"who"`
	Bytes string `json:"bytes"` // a character for each: 'W' written, 'r' only read, '.' neither
}

// A Site is a place in the source, and the library function called there, if any.
type Site struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
	Via      string `json:"via,omitempty"`
}

// A Source is a site with its line of code, if the file could be read.
type Source struct {
	Site
	Text string `json:"text,omitempty"`
}

// Position returns the site as in "lru.go:97 (lru.Cache.Get)".
func (s Site) Position() string {
	return fmt.Sprintf("%s:%d (%s)", filepath.Base(s.File), s.Line, shortName(s.Function))
}

func (s Site) String() string {
	if s.Via == "" {
		return s.Position()
	}
	return shortName(s.Via) + ", called from " + s.Position()
}

// shortName turns "a/b/sync.(*Map[...]).Load" into "sync.Map.Load".
func shortName(function string) string {
	open, shut := strings.IndexByte(function, '['), strings.LastIndexByte(function, ']')
	if 0 <= open && open < shut {
		function = function[:open] + function[shut+1:]
	}
	parts := strings.Split(function, "/")
	name := parts[len(parts)-1]
	pkg, rest, _ := strings.Cut(name, ".")
	if len(parts) > 1 && len(pkg) > 1 && pkg[0] == 'v' && strings.Trim(pkg[1:], "0123456789") == "" {
		name = parts[len(parts)-2] + "." + rest // a major version is no name
	}
	return strings.NewReplacer("(*", "", ")", "").Replace(name)
}

// Counted reports whether Lines says anything. An incomplete trace's 0 does not.
func (r TraceResult) Counted() bool { return r.Verdict != Incomplete || r.Lines > 0 }

// Blame returns the line most worth fixing: the most frequent write, which comes first.
func (r TraceResult) Blame() string {
	for _, c := range r.Conflicts {
		if uses := c.SourceLines(); len(uses) > 0 && uses[0].Write {
			return c.Sharing + " sharing at " + uses[0].Blame.String()
		}
	}
	return ""
}

// Abridged returns a result that is small enough to store with a run, at any thread count.
func (r TraceResult) Abridged() TraceResult {
	const maxBytes = 48 << 10
	for keep := 8; ; keep /= 2 {
		r = r.first(keep)
		encoded, _ := json.Marshal(r) // it holds only strings and finite numbers
		if len(encoded) <= maxBytes || keep == 0 {
			return r
		}
	}
}

// first keeps n entries of each list, and no stacks.
func (r TraceResult) first(n int) TraceResult {
	r.Conflicts = head(r.Conflicts, (n+1)/2)
	for i := range r.Conflicts {
		c := &r.Conflicts[i]
		c.Accesses = head(c.Accesses, n)
		for j := range c.Accesses {
			c.Accesses[j].Stack = nil
		}
		c.Uses, _ = chiefUses(c.Uses, n)
	}
	r.Allocates = head(r.Allocates, n/2)
	r.WarmUp = head(r.WarmUp, n/2)
	r.ByChance = head(r.ByChance, n/2)
	r.Incomplete = head(r.Incomplete, max(n/2, 1))
	for i, why := range r.Incomplete {
		r.Incomplete[i] = fmt.Sprintf("%.2000s", why)
	}
	return r
}

func head[T any](list []T, n int) []T { return slices.Clone(list[:min(len(list), n)]) }
