package trace

import (
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/trace/goruntime"
	"github.com/scrbench/scrbench/bench/internal/trace/isa"
	"github.com/scrbench/scrbench/bench/internal/trace/sharing"
	"github.com/scrbench/scrbench/bench/internal/trace/symbols"
)

func (s *session) result() Result {
	e := s.explainer()
	r := Result{
		Verdict:      ConflictFree,
		Threads:      s.Threads,
		Calls:        s.traced.calls,
		Instructions: s.traced.instructions,
		Iterations:   s.covered(),
		CutShort:     s.cutShort,
		LineSize:     s.LineSize,
		Goroutines:   s.traced.ThreadsFrom(s.Threads),
		Stepped:      s.process.Steps,
	}
	judging := sharing.Options{LineSize: s.LineSize, Threads: s.Threads, Calls: r.Calls, Repeated: r.Iterations > 1, Earlier: s.warmUp.Recorder}
	judged := s.traced.Judge(e, judging)
	r.Conflicts, r.Lines = judged.Conflicts, judged.Lines
	r.ByChance = notBlamed(judged.ByChance, r.Conflicts)
	r.Findings = len(r.Conflicts)
	if r.Findings > 0 {
		r.Verdict = Conflicting
	} else {
		s.doubtSilence()
	}
	judging.Calls = s.warmUp.calls
	r.WarmUp = notBlamed(s.warmUp.Judge(e, judging).Conflicts, r.Conflicts)
	for _, place := range s.allocations {
		site := e.Locate(place).Call.Site
		site.Via = ""
		if !slices.Contains(r.Allocates, site) {
			r.Allocates = append(r.Allocates, site)
		}
	}
	for _, d := range s.doubts {
		r.Verdict = Incomplete
		reason := strings.TrimSuffix(d.what, ",")
		if at := e.Locate(d.place); len(at.Stack) > 0 {
			reason = d.what + " at " + at.Call.String()
		}
		if !slices.Contains(r.Incomplete, reason) {
			r.Incomplete = append(r.Incomplete, reason)
		}
	}
	return r
}

// doubtSilence notes the ways in which a trace that found nothing may have been blind.
func (s *session) doubtSilence() {
	const starting = 1000 // instructions that a new thread may run in the C library before it gets to Go
	if slices.ContainsFunc(s.threads, func(t *thread) bool { return !t.inGo && t.strange > starting }) {
		s.doubt("a thread that Go did not start was running, and was not traced", sharing.Place{})
	}
	if s.crowded() {
		s.doubt("so many goroutines kept running that others may never have had a turn", sharing.Place{})
	}
	if s.traced.Overflowed() {
		s.doubt("too many cache lines were shared to keep them all", sharing.Place{})
	}
}

// notBlamed returns the lines of the conflicts that do not count, unless they play a part in those that do.
func notBlamed(uncounted, counted []samples.Conflict) []samples.Source {
	seen := map[string]bool{}
	for _, c := range counted {
		for _, u := range c.Uses {
			seen[u.Blame.Position()] = true
		}
	}
	var lines []samples.Source
	for _, c := range uncounted {
		if !seen[c.Blame.Position()] {
			seen[c.Blame.Position()] = true
			lines = append(lines, c.Blame)
		}
	}
	return lines
}

// An explainer is the [sharing.Program] of a process that has been traced.
type explainer struct {
	*session
	heap   *goruntime.Heap
	frames map[uint64][]samples.Site
	// runtimeHeap holds the starts of runtimeObjects. The first thread's descriptor is a global instead.
	runtimeHeap map[uint64]bool
	firstThread symbols.Range
}

func (s *session) explainer() *explainer {
	const descriptorBytes = 2048 // at most
	e := &explainer{session: s, heap: goruntime.NewHeap(s.findObject), frames: map[uint64][]samples.Site{}, runtimeHeap: map[uint64]bool{}}
	s.process.Machine.Record(false)
	for address := range s.runtimeObjects {
		if start := e.heap.Object(address); start != 0 {
			e.runtimeHeap[start] = true
		} else if address != 0 {
			e.firstThread = symbols.Range{Low: address, High: address + descriptorBytes}
		}
	}
	return e
}

// findObject is a [goruntime.Finder]. It may spoil a stack, so the process must never run again.
func (s *session) findObject(address uint64) (base, span, index uint64) {
	const returnTo, longest = 8, 1000
	m := s.process.Machine
	if s.scratch == nil || s.table.FindObject == 0 {
		return 0, 0, 0
	}
	cpu := *s.scratch
	if !m.ForceCall(&cpu, s.table.FindObject+s.process.Slide, returnTo, address, 0, 0) {
		return 0, 0, 0
	}
	for {
		_, outcome := m.Run(&cpu, longest)
		switch {
		case outcome == isa.Return && cpu.PC() == returnTo:
			return cpu.Argument(0), cpu.Argument(1), cpu.Argument(2)
		case outcome == isa.Call && s.stacks.Function(cpu.PC()).Name == "runtime.badPointer":
			return 0, 0, 0
		case outcome != isa.Call && outcome != isa.Return:
			return 0, 0, 0
		}
	}
}

func (e *explainer) Span(address uint64) sharing.Span {
	region := e.heap.Region(address)
	return sharing.Span{Start: region.Start, ObjectSize: region.ObjectSize}
}

func (e *explainer) Ignored(place sharing.Place, address uint64) bool {
	// Another goroutine gets at a stack only to pass a value through a channel, whose own conflict is listed.
	if e.heap.Region(address).Stack || e.runtimeHeap[e.heap.Object(address)] {
		return true
	}
	if !e.firstThread.Holds(address) {
		return false
	}
	if name := e.Variable(address); name != "" {
		return name == "runtime.m0"
	}
	// With no symbols the descriptor's end is not known. A neighbour would be used as a lock, copied, or used outside the runtime.
	stack := e.stacks.ByID(place.Stack)
	return stack.View != goruntime.Focused && stack.Function.InRuntime() && !strings.HasPrefix(stack.Function.Name, "runtime.mem")
}

func (e *explainer) NilCheck(place sharing.Place) bool {
	return e.process.Machine.NilCheck(e.constant.Low + uint64(place.PC))
}

func (e *explainer) Variable(address uint64) string {
	return e.table.Variable(address - e.process.Slide)
}

func (e *explainer) Locate(place sharing.Place) sharing.Location {
	var sites []samples.Site
	pc := e.constant.Low + uint64(place.PC)
	for stack := e.stacks.ByID(place.Stack); stack.View > goruntime.Outside; stack = stack.Caller {
		if e.frames[pc] == nil {
			e.frames[pc] = e.table.Frames(pc - e.process.Slide)
		}
		sites = append(sites, e.frames[pc]...)
		pc = stack.Return - 1
	}
	sites = slices.DeleteFunc(sites, func(s samples.Site) bool { return s.File == "<autogenerated>" })
	at := sharing.Location{Stack: sites}
	at.Blame, at.Call = e.table.Blame(sites, e.own)
	inner := slices.IndexFunc(sites, func(s samples.Site) bool { return s.File == at.Blame.File && s.Line == at.Blame.Line })
	at.On = goruntime.Structure(sites[:max(inner, 0)])
	return at
}
