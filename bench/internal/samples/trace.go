package samples

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// A TraceVerdict sums up a trace.
type TraceVerdict string

// The verdicts. An incomplete trace may list conflicts, but cannot rule out more.
const (
	ConflictFree TraceVerdict = "conflict-free"
	Conflicting  TraceVerdict = "conflicts"
	Incomplete   TraceVerdict = "incomplete"
)

// A TraceResult is what a trace found.
type TraceResult struct {
	Verdict      TraceVerdict `json:"verdict"`
	Threads      int          `json:"threads"`
	Calls        int          `json:"calls"`
	Instructions int          `json:"instructions"`
	Lines        int          `json:"lines"` // that conflict, even if Conflicts has been cut short
	Conflicts    []Conflict   `json:"conflicts"`
	Allocates    []Site       `json:"allocates,omitempty"`
	Incomplete   []string     `json:"incomplete,omitempty"` // the reasons
}

// A Conflict is a cache line that one thread writes and another reads or writes.
type Conflict struct {
	// Sharing is "true" if they meet on the same bytes, and otherwise "false".
	Sharing  string   `json:"sharing"`
	Accesses []Access `json:"accesses"`
}

// An Access is one thread's use of a line from one place in the source.
type Access struct {
	Thread int  `json:"thread"`
	Write  bool `json:"write"`
	Site
	Offset int `json:"offset"` // of the first byte, in the line
	Size   int `json:"size"`   // up to the last
	Count  int `json:"count"`
}

// A Site is a place in the user's code, and the library function called there, if any.
type Site struct {
	Function string `json:"function"`
	File     string `json:"file"`
	Line     int    `json:"line"`
	Via      string `json:"via,omitempty"`
}

func (s Site) String() string {
	at := fmt.Sprintf("%s:%d (%s)", filepath.Base(s.File), s.Line, shortName(s.Function))
	if s.Via == "" {
		return at
	}
	return shortName(s.Via) + ", called from " + at
}

// shortName turns "a/b/sync.(*Map[...]).Load" into "sync.Map.Load".
func shortName(function string) string {
	if open, shut := strings.IndexByte(function, '['), strings.LastIndexByte(function, ']'); 0 <= open && open < shut {
		function = function[:open] + function[shut+1:]
	}
	parts := strings.Split(function, "/")
	name := parts[len(parts)-1]
	if pkg, rest, _ := strings.Cut(name, "."); len(parts) > 1 && len(pkg) > 1 && pkg[0] == 'v' && strings.Trim(pkg[1:], "0123456789") == "" {
		name = parts[len(parts)-2] + "." + rest // a major version is no name
	}
	return strings.NewReplacer("(*", "", ")", "").Replace(name)
}

// Counted reports whether Lines says anything. An incomplete trace's 0 does not.
func (r TraceResult) Counted() bool { return r.Verdict != Incomplete || r.Lines > 0 }

// Blame returns the line most worth fixing: the most frequent write, which comes first.
func (r TraceResult) Blame() string {
	for _, c := range r.Conflicts {
		if i := slices.IndexFunc(c.Accesses, func(a Access) bool { return a.Write }); i >= 0 {
			return c.Sharing + " sharing at " + c.Accesses[i].String()
		}
	}
	return ""
}

// Abridged returns a result that is small enough to store with a run.
func (r TraceResult) Abridged() TraceResult {
	const conflicts, accesses = 4, 8
	r.Conflicts = slices.Clone(r.Conflicts[:min(len(r.Conflicts), conflicts)])
	for i, c := range r.Conflicts {
		r.Conflicts[i].Accesses = c.Accesses[:min(len(c.Accesses), accesses)]
	}
	r.Allocates, r.Incomplete = r.Allocates[:min(len(r.Allocates), conflicts)], r.Incomplete[:min(len(r.Incomplete), conflicts)]
	return r
}

// Describe says which threads do what to the line, one source line to a string.
func (c Conflict) Describe() []string {
	var uses []Access
	threads := map[Access][]int{}
	for _, a := range c.Accesses {
		use := Access{Write: a.Write, Site: a.Site}
		if threads[use] == nil {
			uses = append(uses, use)
		}
		threads[use] = append(threads[use], a.Thread)
	}
	lines := make([]string, len(uses))
	for i, use := range uses {
		verb, who := "read ", "thread"
		if use.Write {
			verb = "write"
		}
		if len(threads[use]) > 1 {
			who = "threads"
		}
		lines[i] = fmt.Sprintf("%s by %s %s: %s", verb, who, text.FormatList(slices.Sorted(slices.Values(threads[use]))), use.Site)
	}
	return lines
}

// String is the report for a terminal or a test log.
func (r TraceResult) String() string {
	const shown = 10
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %d conflicting cache line(s) in %d calls on %d threads (%d instructions)\n", r.Verdict, r.Lines, r.Calls, r.Threads, r.Instructions)
	for i, c := range r.Conflicts[:min(len(r.Conflicts), shown)] {
		fmt.Fprintf(&b, "line %d: %s sharing\n  %s\n", i+1, c.Sharing, strings.Join(c.Describe(), "\n  "))
	}
	if r.Lines > shown {
		fmt.Fprintf(&b, "and %d more lines\n", r.Lines-shown)
	}
	for _, s := range r.Allocates {
		fmt.Fprintf(&b, "allocates: %s\n", s)
	}
	for _, why := range r.Incomplete {
		fmt.Fprintf(&b, "incomplete: %s\n", why)
	}
	return b.String()
}
