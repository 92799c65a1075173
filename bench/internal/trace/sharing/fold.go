package sharing

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// Options say how to judge a recording.
type Options struct {
	LineSize int // a power of two, up to MaxLineSize
	Threads  int // higher numbers are the implementation's own goroutines
	Calls    int
	// Repeated says that each thread made its calls many times, so that doing a thing once is remarkable.
	Repeated bool
	// Earlier, if it is set, knows who allocated objects before this recording began.
	Earlier *Recorder
}

type analysis struct {
	*Recorder
	Options
	program   Program
	lastPage  *page
	locations map[uint32]*Location
}

// A Judgement is what a recording shows.
type Judgement struct {
	Conflicts []samples.Conflict // the most frequent first
	Lines     int                // that they are on
	// ByChance is the false sharing between objects of different makers, which the next run may not have.
	ByChance []samples.Conflict
}

// Judge finds the conflicts in what has been recorded.
func (r *Recorder) Judge(p Program, o Options) Judgement {
	a := &analysis{Recorder: r, Options: o, program: p, locations: map[uint32]*Location{}}
	var certain, byChance []clash
	lines := r.unkept * blockBytes / max(o.LineSize, blockBytes)
	a.scan(func(l line) {
		before := len(certain)
		for _, c := range a.judge(l) {
			if c.byChance {
				byChance = append(byChance, c)
			} else {
				certain = append(certain, c)
			}
		}
		if l.shift == 0 && len(certain) > before {
			lines++
		}
	})
	var j Judgement
	j.ByChance, _ = a.rank(byChance)
	j.Conflicts, j.Lines = a.rank(certain)
	j.Lines += lines
	return j
}

// rank folds clashes into findings. It also counts the lines of those that only another alignment would give.
func (a *analysis) rank(clashes []clash) (conflicts []samples.Conflict, shiftedLines int) {
	var findings []finding
	for _, folded := range a.fold(clashes) {
		f := a.describe(folded)
		if !slices.ContainsFunc(folded, func(c clash) bool { return c.shift == 0 }) {
			shiftedLines += f.Lines
		}
		findings = append(findings, f)
	}
	slices.SortFunc(findings, compareFindings)
	conflicts = []samples.Conflict{}
	for _, f := range findings {
		if !slices.ContainsFunc(findings, f.addsNothingTo) {
			conflicts = append(conflicts, f.Conflict)
		}
	}
	return conflicts, shiftedLines
}

// addsNothingTo reports whether f is only a nil check, on the way to a line that is falsely shared anyway.
func (f finding) addsNothingTo(g finding) bool {
	return f.On == samples.OnNilCheck && g.On != samples.OnNilCheck && g.Sharing == samples.FalseSharing &&
		g.Blame == f.Blame && g.Alignments == "" && 2*g.Rate >= f.Rate
}

func (a *analysis) locate(place uint32) *Location {
	if a.locations[place] == nil {
		a.locations[place] = new(a.program.Locate(a.places[place].Place))
	}
	return a.locations[place]
}

// A cause is a source line that makes conflicting writes.
type cause struct {
	sharing, file string
	line          int
	nilCheck      bool
	channelLock   bool // which is on the same source line as the rest of its channel
}

// fold groups the clashes whose chief writes come from the same source lines.
func (a *analysis) fold(clashes []clash) [][]clash {
	leader := map[cause]cause{}
	find := func(c cause) cause {
		for {
			next, led := leader[c]
			if !led {
				return c
			}
			c = next
		}
	}
	first := make([]cause, len(clashes))
	for i, c := range clashes {
		causes := a.chiefCauses(c)
		first[i] = causes[0]
		for _, other := range causes[1:] {
			if from, to := find(other), find(first[i]); from != to {
				leader[from] = to
			}
		}
	}
	groups := map[cause][]clash{}
	for i, c := range clashes {
		groups[find(first[i])] = append(groups[find(first[i])], c)
	}
	return slices.Collect(maps.Values(groups))
}

// chiefCauses leaves out the writes that are much rarer than the clash's most
// frequent, so that a constructor does not tie all of a struct's fields together.
func (a *analysis) chiefCauses(c clash) []cause {
	most := 0
	for _, m := range c.members {
		if m.write {
			most = max(most, m.events)
		}
	}
	var causes []cause
	for _, m := range c.members {
		if m.write && 4*m.events >= most {
			at := a.locate(m.place)
			causes = append(causes, cause{sharing: c.sharing, file: at.Blame.File, line: at.Blame.Line, nilCheck: c.nilCheck, channelLock: at.On == samples.OnChannelLock})
		}
	}
	return causes
}

// writeEvents adds up the conflicting writes of each place.
func (a *analysis) writeEvents(clashes ...clash) map[uint32]int {
	events := map[uint32]int{}
	for _, c := range clashes {
		for _, m := range c.members {
			if m.write {
				// A copy that spans ten lines is still one call.
				events[m.place] = min(events[m.place]+m.events, max(int(a.places[m.place].calls), 1))
			}
		}
	}
	return events
}

// addUnkept scales up the events of the places whose later uses were only counted.
func (a *analysis) addUnkept(events map[uint32]int) {
	for id, n := range events {
		if p := a.places[id]; p.keptCalls > 0 {
			events[id] = min(n*int(p.calls)/int(p.keptCalls), int(p.calls))
		}
	}
}

// rate returns the share of calls that make one of the writes. A Lock and its
// Unlock are in the same calls, and count once; the Locks of two operations add up.
func (a *analysis) rate(events map[uint32]int) float64 {
	places := slices.SortedFunc(maps.Keys(events), func(p, q uint32) int {
		return cmp.Or(cmp.Compare(events[q], events[p]), cmp.Compare(p, q))
	})
	var counted []*callSample
	total := 0.0
	for i, p := range places {
		sample := a.places[p].sample
		switch {
		case i == 0:
			total = float64(events[p])
		case sample != nil:
			total += float64(events[p]) * sample.freshShare(counted)
		}
		if sample != nil {
			counted = append(counted, sample)
		}
	}
	return min(total/float64(max(a.Calls, 1)), 1)
}

// magnitude rounds a count or a rate coarsely, so that near ties are ranked the same way every time.
func magnitude(v float64) int { return int(math.Round(3 * math.Log2(v))) }

// A finding is a conflict with what ranks it.
type finding struct {
	samples.Conflict
	place uint32 // of its chief write
}

func compareFindings(f, g finding) int {
	last := func(b bool) int {
		if b {
			return 1
		}
		return 0
	}
	// What a lock guards moves because the lock does.
	unlocked := func(f finding) bool {
		return f.On != samples.OnMutex && f.On != samples.OnReadLock && f.On != samples.OnChannelLock
	}
	return cmp.Or(
		last(f.OneOff)-last(g.OneOff),
		magnitude(g.Rate)-magnitude(f.Rate),
		last(f.Sharing == samples.FalseSharing)-last(g.Sharing == samples.FalseSharing),
		last(f.On == samples.OnNilCheck)-last(g.On == samples.OnNilCheck),
		magnitude(g.BusiestRate)-magnitude(f.BusiestRate),
		last(unlocked(f))-last(unlocked(g)),
		cmp.Compare(f.place, g.place),
	)
}
