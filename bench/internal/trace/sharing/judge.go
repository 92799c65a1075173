package sharing

import (
	"slices"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A clash is a conflict on one cache line.
type clash struct {
	sharing  string
	byChance bool // its victims and its writes are in objects of different makers
	nilCheck bool // is all that its victims do
	start    uint64
	alignment
	members []member
}

// A member is a touch that takes part in a clash.
type member struct {
	touch
	// events is in how many of its calls it can meet another thread. A line
	// that one thread always writes and another reads once moves only once.
	events int
	victim bool
}

// A class is the touches of a line that use the same bytes in the same way.
// Judging classes keeps the work linear in the number of threads.
type class struct {
	classKey
	touches []touch
	calls   map[int]int // by thread
	total   int
}

type classKey struct {
	write, fleeting bool
	maker           Maker
	bytes           mask
}

func classify(touches []touch) []*class {
	var classes []*class
	byKey := map[classKey]*class{}
	for _, t := range touches {
		key := classKey{write: t.write, fleeting: t.fleeting, maker: t.maker, bytes: t.bytes}
		c := byKey[key]
		if c == nil {
			c = &class{classKey: key, calls: map[int]int{}}
			byKey[key] = c
			classes = append(classes, c)
		}
		c.touches = append(c.touches, t)
		c.add(t)
	}
	return classes
}

// against returns in how many calls t can meet another thread of the class.
func (c *class) against(t touch) int {
	others := c.total - c.calls[t.thread]
	if 2*others >= t.calls { // a small difference is chance
		return t.calls
	}
	return others
}

// add counts a touch's calls. A thread's several touches are taken to be in the same calls.
func (c *class) add(t touch) {
	c.total += max(t.calls-c.calls[t.thread], 0)
	c.calls[t.thread] = max(t.calls, c.calls[t.thread])
}

// trueEvents returns in how many calls t can meet another thread on its own bytes.
func trueEvents(t touch, classes []*class) int {
	events := 0
	for _, c := range classes {
		if (t.write || c.write) && c.bytes.meets(t.bytes) {
			events = max(events, c.against(t))
		}
	}
	return events
}

// trueClashes returns a clash for each variable, that is, each set of
// overlapping bytes. Padding two variables apart then does not add a finding.
func trueClashes(l line, classes []*class) []clash {
	var clashes []clash
	var extents []mask
	for _, c := range classes {
		joined := clash{sharing: samples.TrueSharing, start: l.start, alignment: l.alignment}
		for _, t := range c.touches {
			if events := trueEvents(t, classes); events > 0 {
				joined.members = append(joined.members, member{touch: t, events: events})
			}
		}
		if joined.members == nil {
			continue
		}
		extent := c.bytes
		for i := len(clashes) - 1; i >= 0; i-- {
			if extents[i].meets(c.bytes) {
				joined.members = append(clashes[i].members, joined.members...)
				extent = extent.with(extents[i])
				clashes = slices.Delete(clashes, i, i+1)
				extents = slices.Delete(extents, i, i+1)
			}
		}
		clashes = append(clashes, joined)
		extents = append(extents, extent)
	}
	return clashes
}

// A harm is a touch that suffers from a class of writes.
type harm struct {
	victim  touch
	culprit *class
}

func (h harm) byChance() bool { return h.victim.maker.differs(h.culprit.maker) }

// falseHarms finds the touches that suffer from writes to other bytes of the line.
func (a *analysis) falseHarms(classes []*class) []harm {
	var harms []harm
	for _, c := range classes {
		for _, culprit := range classes {
			if !culprit.write || c.fleeting || culprit.fleeting || culprit.bytes.meets(c.bytes) || a.oneStructure(c, culprit, classes) {
				continue
			}
			stranger := hasStranger(culprit, c.bytes, classes)
			for _, t := range c.touches {
				// A counter beside the lock that guards it would move with every call
				// anyway. A ring's head beside its tail would move half as often.
				independent := stranger && !writes(t.thread, culprit.bytes, classes)
				events := culprit.against(t)
				if events > 0 && (independent || events > 2*trueEvents(t, classes)) {
					harms = append(harms, harm{victim: t, culprit: culprit})
				}
			}
		}
	}
	return harms
}

// nilCheckHarms finds the nil checks that fetch a line which their threads have no other need to wait for.
func nilCheckHarms(checks []touch, classes []*class) []harm {
	if len(checks) == 0 {
		return nil
	}
	needed := map[int]int{}
	for _, c := range classes {
		for _, t := range c.touches {
			needed[t.thread] = max(needed[t.thread], trueEvents(t, classes))
		}
	}
	var harms []harm
	for _, t := range checks {
		if usedAnyway(t, classes) {
			continue
		}
		for _, culprit := range classes {
			if culprit.write && !t.fleeting && !culprit.fleeting && culprit.against(t) > 4*needed[t.thread] {
				harms = append(harms, harm{victim: t, culprit: culprit})
			}
		}
	}
	return harms
}

// usedAnyway reports whether a thread uses the byte that it checks, about as
// often. On arm64 every atomic operation through a pointer starts with such a check.
func usedAnyway(check touch, classes []*class) bool {
	return slices.ContainsFunc(classes, func(c *class) bool {
		return c.bytes.meets(check.bytes) && 2*c.calls[check.thread] >= check.calls
	})
}

// falseClash gathers the victims of some harms, and the writes that cause them.
func falseClash(l line, harms []harm) clash {
	result := clash{sharing: samples.FalseSharing, nilCheck: harms[0].victim.nilCheck, byChance: harms[0].byChance(), start: l.start, alignment: l.alignment}
	var culprits []*class
	victims := map[*class]*class{}
	for _, h := range harms {
		result.members = append(result.members, member{touch: h.victim, events: h.culprit.against(h.victim), victim: true})
		if victims[h.culprit] == nil {
			victims[h.culprit] = &class{calls: map[int]int{}}
			culprits = append(culprits, h.culprit)
		}
		victims[h.culprit].add(h.victim)
	}
	for _, culprit := range culprits {
		for _, t := range culprit.touches {
			if events := victims[culprit].against(t); events > 0 {
				result.members = append(result.members, member{touch: t, events: events})
			}
		}
	}
	result.members = distinct(result.members)
	return result
}

// judge returns the clashes on a line.
func (a *analysis) judge(l line) []clash {
	var checks, others []touch
	for _, t := range l.touches {
		if t.nilCheck {
			checks = append(checks, t)
		} else {
			others = append(others, t)
		}
	}
	classes := classify(others)
	var clashes []clash
	if l.shift == 0 { // true sharing is the same at every alignment
		clashes = trueClashes(l, classes)
	}
	for _, harms := range [][]harm{a.falseHarms(classes), nilCheckHarms(checks, classes)} {
		for _, byChance := range []bool{false, true} {
			some := slices.DeleteFunc(slices.Clone(harms), func(h harm) bool { return h.byChance() != byChance })
			if len(some) > 0 {
				clashes = append(clashes, falseClash(l, some))
			}
		}
	}
	return clashes
}

// distinct merges the members that are one touch.
func distinct(members []member) []member {
	var merged []member
	index := map[touch]int{}
	for _, m := range members {
		i, seen := index[m.touch]
		if !seen {
			index[m.touch] = len(merged)
			merged = append(merged, m)
			continue
		}
		merged[i].events = max(merged[i].events, m.events)
		merged[i].victim = merged[i].victim || m.victim
	}
	return merged
}

func writes(thread int, bytes mask, classes []*class) bool {
	return slices.ContainsFunc(classes, func(c *class) bool { return c.write && c.bytes.meets(bytes) && c.calls[thread] > 0 })
}

// hasStranger reports whether some thread of the class never writes the bytes.
func hasStranger(c *class, bytes mask, classes []*class) bool {
	for thread := range c.calls {
		if !writes(thread, bytes, classes) {
			return true
		}
	}
	return false
}

// oneStructure reports whether both classes are the insides of a channel, or of
// a map, that is truly shared. Nobody can pad those, and the true sharing is listed.
func (a *analysis) oneStructure(victim, culprit *class, classes []*class) bool {
	structure := func(c *class) string {
		switch on := a.locate(c.touches[0].place).On; on {
		case samples.OnChannel, samples.OnChannelLock:
			return samples.OnChannel
		case samples.OnMap:
			return on
		}
		return ""
	}
	kind := structure(culprit)
	if kind == "" || kind != structure(victim) {
		return false
	}
	return slices.ContainsFunc(classes, func(c *class) bool {
		return c.write && structure(c) == kind && trueEvents(c.touches[0], classes) > 0
	})
}
