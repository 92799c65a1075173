package samples

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// String is the report for a terminal or a test log.
func (r TraceResult) String() string {
	const shown, drawn = 10, 3
	lines := []string{r.Headline()}
	for _, why := range r.Incomplete[:min(len(r.Incomplete), drawn)] {
		lines = append(lines, "incomplete: "+why)
	}
	if more := len(r.Incomplete) - drawn; more > 0 {
		lines = append(lines, "incomplete: and "+text.Plural(more, "more reason"))
	}
	var footer []string
	for i, c := range r.Conflicts[:min(len(r.Conflicts), shown)] {
		title := fmt.Sprintf("#%d %s", i+1, c.Title())
		// If one-offs are all that there is, the first is drawn in full.
		if i >= drawn || c.OneOff && i > 0 {
			footer = append(footer, c.brief(title)...)
			continue
		}
		lines = append(lines, "", title)
		for _, line := range slices.Concat(c.Describe(), c.Drawing(), []string{"remedy: " + c.Remedy()}) {
			lines = append(lines, "  "+line)
		}
	}
	if more := max(r.Findings, len(r.Conflicts)) - min(len(r.Conflicts), shown); more > 0 {
		footer = append(footer, fmt.Sprintf("and %d rarer, which --json lists", more))
	}
	if len(r.WarmUp) > 0 {
		footer = append(footer, "shared only while warming up, and not counted: "+positions(r.WarmUp))
	}
	if len(r.ByChance) > 0 {
		footer = append(footer, "beside another thread's object by the allocator's chance, and not counted: "+positions(r.ByChance))
	}
	for _, s := range r.Allocates[:min(len(r.Allocates), shown)] {
		footer = append(footer, "allocates: "+s.String())
	}
	if len(footer) > 0 && len(r.Conflicts) > 0 {
		lines = append(lines, "")
	}
	return text.Lines(strings.Join(append(lines, footer...), "\n")) + "\n"
}

// brief gives a conflict's chief write, and its chief victim.
func (c Conflict) brief(title string) []string {
	uses := c.SourceLines()
	if len(uses) == 0 {
		return []string{title}
	}
	lines := []string{title + ": " + uses[0].Blame.String()}
	if uses[0].Blame.Text != "" {
		lines = append(lines, "      | "+uses[0].Blame.Text)
	}
	if i := slices.IndexFunc(uses, func(u Use) bool { return u.Victim && !u.Write }); i >= 0 {
		lines = append(lines, "      the victim is "+uses[i].Blame.String())
	}
	return lines
}

func positions(sources []Source) string {
	const shown = 3
	var list []string
	for _, s := range sources[:min(len(sources), shown)] {
		list = append(list, s.Position())
	}
	if len(sources) > shown {
		list = append(list, fmt.Sprintf("and %d more", len(sources)-shown))
	}
	return strings.Join(list, ", ")
}

// Headline gives the verdict, and how far the trace looked.
func (r TraceResult) Headline() string {
	if r.LineSize == 0 { // from the first release, or a trace that failed
		return fmt.Sprintf("%s: %s in %d calls on %d threads", r.Verdict, text.Plural(r.Lines, "conflicting cache line"), r.Calls, r.Threads)
	}
	found := "nothing found"
	if n := max(r.Findings, len(r.Conflicts)); n > 0 {
		found = text.Plural(n, "finding")
	}
	who := text.Plural(r.Threads, "thread")
	if r.Goroutines > 0 {
		who += " and " + text.Plural(r.Goroutines, "other goroutine")
	}
	headline := fmt.Sprintf("%s: %s in %s of %s (%d calls, %d instructions, %d-byte cache lines)",
		r.Verdict, found, text.Plural(r.Iterations, "iteration"), who, r.Calls, r.Instructions, r.LineSize)
	if r.CutShort != "" {
		headline += "; cut short: " + r.CutShort
	}
	return headline
}

// Title says what kind of conflict it is, on what, and how often.
func (c Conflict) Title() string {
	title := c.Sharing + " sharing"
	switch {
	case c.On == OnNilCheck:
		title += " with " + c.On
	case c.Variable != "":
		title += " on " + c.Variable
	case c.On != "" && c.Sharing == TrueSharing:
		title += " on " + c.On
	}
	if c.Alignments != "" {
		title += " at some alignments (" + c.Alignments + ")"
	}
	if often := c.HowOften(); often != "" {
		title += ", " + often
	}
	if c.Lines > 1 && !c.OneOff && c.BusiestRate < c.Rate/1.5 {
		title += fmt.Sprintf(", spread so that the busiest cache line is hit %s", rateText(c.BusiestRate))
	}
	return title
}

// HowOften returns the rate in words, or "" for a run that did not store it.
func (c Conflict) HowOften() string {
	switch {
	case c.OneOff:
		return "one-off"
	case c.Rate == 0:
		return ""
	}
	return rateText(c.Rate)
}

func rateText(rate float64) string {
	period := 1 / rate
	switch {
	case rate > 0.95:
		return "once a call"
	case period < 10 && math.Abs(period-math.Round(period)) > 0.05*period:
		return fmt.Sprintf("in %.0f%% of calls", 100*rate)
	}
	return fmt.Sprintf("once in %.0f calls", period)
}

// SourceLines returns Uses, or makes them for a run that stored only Accesses.
func (c Conflict) SourceLines() []Use {
	if len(c.Uses) > 0 {
		return c.Uses
	}
	var uses []Use
	threads := map[Use][]int{}
	for _, a := range c.Accesses {
		use := Use{Write: a.Write, Blame: Source{Site: a.Site}, Call: Source{Site: a.Site}}
		if threads[use] == nil {
			uses = append(uses, use)
		}
		threads[use] = append(threads[use], a.Thread)
	}
	for i, use := range uses {
		uses[i].Who = Who(threads[use], math.MaxInt)
	}
	return uses
}

// Who names some of the threads of a trace that has so many. Higher numbers
// are the implementation's own goroutines. The name is short for any list.
func Who(list []int, threads int) string {
	const longest = 32
	list = slices.Compact(slices.Sorted(slices.Values(list)))
	own, _ := slices.BinarySearch(list, threads)
	var parts []string
	switch numbers := text.FormatList(list[:own]); {
	case own == 1:
		parts = append(parts, "thread "+numbers)
	case len(numbers) > longest:
		parts = append(parts, fmt.Sprintf("%d threads from %d to %d", own, list[0], list[own-1]))
	case own > 1:
		parts = append(parts, "threads "+numbers)
	}
	switch others := len(list) - own; {
	case others == 1:
		parts = append(parts, "a goroutine")
	case others > 1:
		parts = append(parts, fmt.Sprintf("%d goroutines", others))
	}
	return strings.Join(parts, " and ")
}

// chiefUses keeps the first n uses, but leaves room for those that are not
// writes: a long list of writers must not push out the reader that they hurt.
func chiefUses(uses []Use, n int) (kept []Use, dropped int) {
	writes := slices.IndexFunc(uses, func(u Use) bool { return !u.Write })
	if writes < 0 {
		writes = len(uses)
	}
	reads := min(len(uses)-writes, max(n/2, n-writes))
	kept = slices.Concat(uses[:min(writes, n-reads)], uses[writes:writes+reads])
	return kept, len(uses) - len(kept)
}

// Describe says which threads do what, with each source line's text and the user's call under it.
func (c Conflict) Describe() []string {
	const shown = 4
	uses, dropped := chiefUses(c.SourceLines(), shown)
	var lines []string
	var lastCall Source
	for _, u := range uses {
		verb := "read "
		if u.Write {
			verb = "write"
		}
		line := fmt.Sprintf("%s by %s: %s", verb, u.Who, u.Blame)
		if u.Victim && !u.Write {
			line += ", the victim"
		}
		lines = append(lines, line)
		if u.Blame.Text != "" {
			lines = append(lines, "    | "+u.Blame.Text)
		}
		if u.Call.Position() == u.Blame.Position() || u.Call == lastCall {
			continue
		}
		lastCall = u.Call
		lines = append(lines, "    reached from "+u.Call.Position())
		if u.Call.Text != "" {
			lines = append(lines, "    | "+u.Call.Text)
		}
	}
	if dropped > 0 {
		lines = append(lines, "and "+text.Plural(dropped, "more source line"))
	}
	return lines
}

// Drawing returns the picture as text for a fixed-width font, under a ruler.
func (c Conflict) Drawing() []string {
	const word, heading = 8, "byte"
	if len(c.Picture) == 0 {
		return nil
	}
	width := len(heading)
	for _, row := range c.Picture {
		width = max(width, len(row.Who))
	}
	ruler := fmt.Sprintf("%-*s ", width, heading)
	for offset := 0; offset < len(c.Picture[0].Bytes); offset += word {
		ruler += fmt.Sprintf(" %-*s", word, strconv.Itoa(offset))
	}
	lines := []string{strings.TrimRight(ruler, " ")}
	for _, row := range c.Picture {
		line := fmt.Sprintf("%-*s ", width, row.Who)
		for bytes := range slices.Chunk([]byte(row.Bytes), word) {
			line += " " + string(bytes)
		}
		lines = append(lines, line)
	}
	return lines
}

// A Span is a run of bytes that are all written, or all only read.
type Span struct {
	Offset, Size int
	Write        bool
}

// Spans returns the bytes that the row's threads use.
func (row PictureRow) Spans() []Span {
	var spans []Span
	for i, b := range []byte(row.Bytes) {
		switch {
		case b == '.':
		case i > 0 && row.Bytes[i-1] == b:
			spans[len(spans)-1].Size++
		default:
			spans = append(spans, Span{Offset: i, Size: 1, Write: b == 'W'})
		}
	}
	return spans
}

var remedies = map[string]string{
	OnMutex:       "give each thread or shard a lock of its own, or let readers use an immutable copy behind an atomic.Pointer",
	OnReadLock:    "RLock writes a count that all readers share; let them use an immutable copy behind an atomic.Pointer, or shard the lock",
	OnChannelLock: "every send and receive takes the lock; send batches, or give each thread a channel of its own",
	OnChannel:     "send batches, or give each thread a channel of its own",
	OnMap:         "every write to a Go map also writes its header; shard the map, or give each thread its own",
	OnPool:        "a Get that finds nothing searches the other threads' pools; Put each object back on the thread that got it",
	OnWaitGroup:   "count batches of work, or give each thread a WaitGroup of its own",
	OnAtomic:      "keep a padded copy for each thread and combine them when read, or write only when the value changes",
}

// Remedy returns the usual fix for this kind of sharing.
func (c Conflict) Remedy() string {
	const pad = "pad to a multiple of 128 bytes, which also covers a prefetched neighbour"
	readVictim := slices.ContainsFunc(c.Uses, func(u Use) bool { return u.Victim && !u.Write })
	switch {
	case c.OneOff:
		return "none is needed if it happens only once; to keep it out of the trace, do it during set-up"
	case c.On == OnNilCheck:
		return "to check a pointer, Go loads the first byte of what it points at; start that with 128 bytes of padding"
	case c.Sharing == FalseSharing && readVictim:
		return "move what is only read away from what is written; " + pad
	case c.Sharing == FalseSharing:
		return "give each thread's data a cache line of its own; " + pad
	case remedies[c.On] != "":
		return remedies[c.On]
	}
	return "padding will not help; give each thread its own copy, or write it less often"
}
