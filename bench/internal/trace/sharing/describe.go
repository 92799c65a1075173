package sharing

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// describe turns the clashes of one finding into what the user reads.
func (a *analysis) describe(clashes []clash) finding {
	c := samples.Conflict{Sharing: clashes[0].sharing}
	if c.Sharing == samples.FalseSharing {
		clashes, c.Alignments = a.worstAlignment(clashes)
	}
	lines := byLine(clashes)
	rates := make(map[uint64]float64, len(lines))
	first := make(map[uint64]uint32, len(lines))
	for _, l := range lines {
		rates[l.start] = a.rate(a.writeEvents(l))
		first[l.start] = slices.MinFunc(l.members, func(m, n member) int { return cmp.Compare(m.order, n.order) }).order
	}
	// Addresses would break ties differently from one run to the next.
	slices.SortStableFunc(lines, func(l, m clash) int {
		return cmp.Or(cmp.Compare(rates[m.start], rates[l.start]), cmp.Compare(first[l.start], first[m.start]))
	})
	busiest := lines[0]

	events := a.writeEvents(lines...)
	a.addUnkept(events)
	c.Rate = a.rate(events)
	c.Lines = len(lines)
	c.BusiestRate = min(rates[busiest.start], c.Rate)
	c.OneOff = a.Repeated && oncePerThread(lines, events)
	c.Picture = a.picture(busiest)
	c.Variable = a.variables(busiest)

	uses := a.sourceLines(lines, events)
	for _, u := range uses {
		c.Uses = append(c.Uses, u.Use)
	}
	c.Accesses = a.accesses(uses)
	chief := a.locate(uses[0].place)
	c.Blame, c.Call, c.On = chief.Blame, chief.Call, chief.On
	if clashes[0].nilCheck {
		c.On = samples.OnNilCheck
	}
	return finding{Conflict: c, place: uses[0].place}
}

// worstAlignment keeps the clashes of the alignment at which they are most
// frequent. If some alignments have none, it says how many have any.
func (a *analysis) worstAlignment(clashes []clash) ([]clash, string) {
	const grain = 8 // no object is aligned to less
	step := a.LineSize
	for _, c := range clashes {
		step = min(step, max(c.step, grain))
	}
	var worst []clash
	var worstRate float64
	found := 0
	for shift := 0; shift < a.LineSize; shift += step {
		here := slices.DeleteFunc(slices.Clone(clashes), func(c clash) bool { return shift < c.shift || shift >= c.shift+c.step })
		if len(here) == 0 {
			continue
		}
		found++
		if rate := a.rate(a.writeEvents(here...)); rate > worstRate {
			worst, worstRate = here, rate
		}
	}
	if all := a.LineSize / step; found < all {
		return worst, fmt.Sprintf("%d of %d", found, all)
	}
	return worst, ""
}

// byLine joins the clashes that are on one line, which come one after another.
func byLine(clashes []clash) []clash {
	var lines []clash
	for _, c := range clashes {
		if n := len(lines); n > 0 && lines[n-1].start == c.start {
			lines[n-1].members = slices.Concat(lines[n-1].members, c.members)
		} else {
			lines = append(lines, c)
		}
	}
	return lines
}

func oncePerThread(lines []clash, events map[uint32]int) bool {
	writers := map[uint32]map[int]bool{}
	for _, l := range lines {
		for _, m := range l.members {
			if writers[m.place] == nil {
				writers[m.place] = map[int]bool{}
			}
			writers[m.place][m.thread] = true
		}
	}
	for place, n := range events {
		if n > len(writers[place]) {
			return false
		}
	}
	return true
}

// A sourceLine gathers the members that the user would see as the same.
type sourceLine struct {
	samples.Use
	place   uint32 // the first that was seen
	events  int
	members []member
}

// sourceLines returns the writes and then the reads, each with the most frequent first.
func (a *analysis) sourceLines(lines []clash, writeEvents map[uint32]int) []*sourceLine {
	byUse := map[samples.Use]*sourceLine{}
	readEvents := map[uint32]int{}
	for _, l := range lines {
		for _, m := range l.members {
			at := a.locate(m.place)
			key := samples.Use{Write: m.write, Blame: at.Blame, Call: at.Call}
			if byUse[key] == nil {
				byUse[key] = &sourceLine{Use: key, place: m.place}
			}
			s := byUse[key]
			s.place = min(s.place, m.place)
			s.members = append(s.members, m)
			s.Victim = s.Victim || m.victim
			if m.write {
				s.events = max(s.events, writeEvents[m.place])
			} else {
				readEvents[m.place] += m.events
				s.events = max(s.events, readEvents[m.place])
			}
		}
	}
	var writes, reads []*sourceLine
	for key, s := range byUse {
		var threads []int
		for _, m := range s.members {
			threads = append(threads, m.thread)
		}
		s.Who = samples.Who(threads, a.Threads)
		key.Write = true
		switch {
		case s.Write:
			writes = append(writes, s)
		case byUse[key] == nil || !byUse[key].covers(s):
			reads = append(reads, s)
		}
	}
	order := func(s, t *sourceLine) int {
		return cmp.Or(magnitude(float64(t.events))-magnitude(float64(s.events)), cmp.Compare(s.place, t.place))
	}
	slices.SortFunc(writes, order)
	slices.SortFunc(reads, order)
	return append(writes, reads...)
}

// covers reports whether the reads say nothing new: the same threads write the same bytes.
func (s *sourceLine) covers(reads *sourceLine) bool {
	written := map[int]mask{}
	for _, m := range s.members {
		written[m.thread] = written[m.thread].with(m.bytes)
	}
	return !slices.ContainsFunc(reads.members, func(m member) bool { return !written[m.thread].meets(m.bytes) })
}

// accesses lists each thread's part in each source line. Its bytes and its stack are those on its busiest cache line.
func (a *analysis) accesses(uses []*sourceLine) []samples.Access {
	var accesses []samples.Access
	for _, s := range uses {
		byThread := map[int]*samples.Access{}
		for _, m := range s.members {
			if byThread[m.thread] == nil {
				at := a.locate(m.place)
				offset, size := m.bytes.extent()
				byThread[m.thread] = &samples.Access{Thread: m.thread, Write: m.write, Site: at.Call.Site, Offset: offset, Size: size, Stack: at.Stack}
			}
			byThread[m.thread].Count += m.count
		}
		for _, thread := range slices.Sorted(maps.Keys(byThread)) {
			accesses = append(accesses, *byThread[thread])
		}
	}
	return accesses
}

// picture has a row for each set of threads that use the line alike.
func (a *analysis) picture(l clash) []samples.PictureRow {
	const maxRows = 9 // eight words, and the rest
	type usage struct{ read, written mask }
	byThread := map[int]usage{}
	for _, m := range l.members {
		u := byThread[m.thread]
		if m.write {
			u.written = u.written.with(m.bytes)
		}
		u.read = u.read.with(m.bytes)
		byThread[m.thread] = u
	}
	var usages []usage
	var threads [][]int
	for _, thread := range slices.Sorted(maps.Keys(byThread)) {
		u := byThread[thread]
		row := slices.Index(usages, u)
		switch {
		case row >= 0:
		case len(usages) < maxRows:
			row = len(usages)
			usages = append(usages, u)
			threads = append(threads, nil)
		default:
			row = maxRows - 1
			usages[row] = usage{read: usages[row].read.with(u.read), written: usages[row].written.with(u.written)}
		}
		threads[row] = append(threads[row], thread)
	}
	rows := make([]samples.PictureRow, len(usages))
	for i, u := range usages {
		bytes := []byte(strings.Repeat(".", a.LineSize))
		for offset := range bytes {
			switch {
			case u.written.has(offset):
				bytes[offset] = 'W'
			case u.read.has(offset):
				bytes[offset] = 'r'
			}
		}
		rows[i] = samples.PictureRow{Who: samples.Who(threads[i], a.Threads), Bytes: string(bytes)}
	}
	return rows
}

// variables names the globals of a clash, in the order of its picture.
func (a *analysis) variables(l clash) string {
	const shown = 3
	var used mask
	for _, m := range l.members {
		used = used.with(m.bytes)
	}
	var names []string
	for i, word := range used {
		for ; word != 0; word &= word - 1 {
			name := a.program.Variable(l.start + uint64(64*i+bits.TrailingZeros64(word)))
			if name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	if len(names) > shown {
		return strings.Join(names[:shown], ", ") + " and others"
	}
	return strings.Join(names, " and ")
}
