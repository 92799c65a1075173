package trace

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"
)

const lineBytes = 64

// An operand is a range of memory that an instruction reads or writes.
type operand struct {
	address, size uint64
	write         bool
}

// A recorder collects each thread's read and write sets, by cache line.
type recorder struct {
	threads, calls, instructions int

	root      *callStack
	sites     map[place]Site
	lines     map[uint64]*line
	order     []*line // as first touched, which unlike an address is the same every time
	allocates []Site
	reasons   []string
}

// A line holds its uses in order, and for each how often it was made and the bytes used, a bit apiece.
type line struct {
	uses  []use
	bytes map[use]uint64
	count map[use]int
}

type use struct {
	thread int
	write  bool
	place
}

func newRecorder(threads int) *recorder {
	return &recorder{threads: threads, root: new(callStack), sites: map[place]Site{}, lines: map[uint64]*line{}}
}

func (r *recorder) site(p place) Site {
	if _, ok := r.sites[p]; !ok {
		r.sites[p] = p.site()
	}
	return r.sites[p]
}

func (r *recorder) allocation(p place) {
	s := r.site(p)
	if s.Via = ""; !slices.Contains(r.allocates, s) {
		r.allocates = append(r.allocates, s)
	}
}

func (r *recorder) incomplete(what string, p place) {
	if reason := fmt.Sprintf("%s at %s", what, r.site(p)); !slices.Contains(r.reasons, reason) {
		r.reasons = append(r.reasons, reason)
	}
}

func (r *recorder) access(thread int, o operand, p place) {
	for u := (use{thread, o.write, p}); o.size > 0; {
		l := r.lines[o.address/lineBytes]
		if l == nil {
			l = &line{bytes: map[use]uint64{}, count: map[use]int{}}
			r.lines[o.address/lineBytes], r.order = l, append(r.order, l)
		}
		if l.bytes[u] == 0 {
			l.uses = append(l.uses, u)
		}
		offset := o.address % lineBytes
		n := min(o.size, lineBytes-offset)
		l.bytes[u] |= (1<<n - 1) << offset
		l.count[u]++
		o.address, o.size = o.address+n, o.size-n
	}
}

// conflicting returns the uses of a line that meet another thread's, with a
// write on one side or the other. Only the bytes that widen keeps count as meeting.
func (l *line) conflicting(widen func(bytes uint64) uint64) []use {
	read, written := map[int]uint64{}, map[int]uint64{}
	for u, bytes := range l.bytes {
		if read[u.thread] |= widen(bytes); u.write {
			written[u.thread] |= widen(bytes)
		}
	}
	return slices.DeleteFunc(slices.Clone(l.uses), func(u use) bool {
		against := written
		if u.write {
			against = read
		}
		for thread, bytes := range against {
			if thread != u.thread && bytes&l.bytes[u] != 0 {
				return false
			}
		}
		return true
	})
}

func (r *recorder) conflict(l *line) (Conflict, bool) {
	c, uses := Conflict{Sharing: "true"}, l.conflicting(func(bytes uint64) uint64 { return bytes })
	if len(uses) == 0 {
		c.Sharing, uses = "false", l.conflicting(func(uint64) uint64 { return ^uint64(0) })
	}
	type key struct {
		thread int
		write  bool
		site   Site
	}
	merged, count := map[key]uint64{}, map[key]int{}
	for _, u := range uses {
		k := key{u.thread, u.write, r.site(u.place)}
		if merged[k] == 0 {
			c.Accesses = append(c.Accesses, Access{Thread: k.thread, Write: k.write, Site: k.site})
		}
		merged[k] |= l.bytes[u]
		count[k] += l.count[u]
	}
	// A read says nothing new beside a write by the same thread from the same line.
	c.Accesses = slices.DeleteFunc(c.Accesses, func(a Access) bool {
		return !a.Write && merged[key{a.Thread, true, a.Site}] != 0
	})
	for i, a := range c.Accesses {
		k := key{a.Thread, a.Write, a.Site}
		first := bits.TrailingZeros64(merged[k])
		c.Accesses[i].Offset, c.Accesses[i].Size, c.Accesses[i].Count = first, bits.Len64(merged[k])-first, count[k]
	}
	// Writes come first, the most frequent at the top, and each source line's threads side by side.
	writes := writes(c)
	slices.SortStableFunc(c.Accesses, func(a, b Access) int {
		rank := map[bool]int{false: 1}
		return cmp.Or(rank[a.Write]-rank[b.Write], writes[b.Site]-writes[a.Site], cmp.Compare(a.File, b.File), a.Line-b.Line)
	})
	return c, len(uses) > 0
}

func (r *recorder) result() Result {
	result := Result{Verdict: ConflictFree, Threads: r.threads, Calls: r.calls, Instructions: r.instructions,
		Conflicts: []Conflict{}, Allocates: r.allocates, Incomplete: r.reasons}
	for _, l := range r.order {
		if c, ok := r.conflict(l); ok {
			result.Conflicts, result.Verdict = append(result.Conflicts, c), Conflicting
		}
	}
	// A line that is written on every call matters more than one that is set up once.
	hottest := func(c Conflict) int { return writes(c)[c.Accesses[0].Site] }
	slices.SortStableFunc(result.Conflicts, func(a, b Conflict) int { return hottest(b) - hottest(a) })
	if result.Lines = len(result.Conflicts); len(r.reasons) > 0 {
		result.Verdict = Incomplete
	}
	return result
}

// writes counts the writes from each site, over all threads.
func writes(c Conflict) map[Site]int {
	writes := map[Site]int{}
	for _, a := range c.Accesses {
		if a.Write {
			writes[a.Site] += a.Count
		}
	}
	return writes
}
