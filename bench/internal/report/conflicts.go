package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

const maxPictureRows, usualLineSize, maxLineSize = 8, 64, 256

// A traceView is a trace as the page shows it.
type traceView struct {
	Headline  string
	Conflicts []conflictView
	Notes     []string
}

type conflictView struct {
	Title, Remedy string
	Lines         []string // who does what, with the source
	Picture       []pictureRow
	Ruler         []int
	Folded        bool
}

// A pictureRow draws a cache line as some threads use it.
type pictureRow struct {
	Who   string
	Spans []span
}

// A span's place is in percent of the cache line.
type span struct {
	Left, Width float64
	Write       bool
	Title       string
}

// viewTrace returns nil if there is no trace.
func viewTrace(t *samples.TraceResult) *traceView {
	if t == nil {
		return nil
	}
	v := new(traceView)
	if t.Calls > 0 || t.Verdict != samples.Incomplete { // or nothing was traced, and the reason says it all
		v.Headline = text.Line(t.Headline())
	}
	for i, c := range first(t.Conflicts, 10) {
		v.Conflicts = append(v.Conflicts, viewConflict(c, i > 0))
	}
	if more := cmp.Or(t.Findings, t.Lines) - len(v.Conflicts); more > 0 {
		v.Notes = append(v.Notes, fmt.Sprintf("and %d more, which the conflicts command lists", more))
	}
	for _, site := range first(t.Allocates, 10) {
		v.Notes = append(v.Notes, text.Line("allocates: "+site.String()))
	}
	for _, why := range first(t.Incomplete, 10) {
		v.Notes = append(v.Notes, text.Lines("The trace is incomplete: "+why))
	}
	return v
}

func viewConflict(c samples.Conflict, folded bool) conflictView {
	v := conflictView{Title: text.Line(c.Title()), Remedy: c.Remedy(), Folded: folded}
	for _, line := range c.Describe() {
		v.Lines = append(v.Lines, text.Line(line))
	}
	rows := c.Picture
	if len(rows) == 0 {
		rows = pictureOf(c.Accesses)
	}
	for _, row := range first(rows, maxPictureRows) {
		size := float64(len(row.Bytes))
		if size == 0 || size > maxLineSize {
			continue
		}
		drawn := pictureRow{Who: text.Line(row.Who)}
		for _, s := range row.Spans() {
			verb := "reads"
			if s.Write {
				verb = "writes"
			}
			drawn.Spans = append(drawn.Spans, span{
				Left: 100 * float64(s.Offset) / size, Width: 100 * float64(s.Size) / size, Write: s.Write,
				Title: fmt.Sprintf("%s bytes %d to %d", verb, s.Offset, s.Offset+s.Size-1),
			})
		}
		v.Picture, v.Ruler = append(v.Picture, drawn), ruler(len(row.Bytes))
	}
	return v
}

func ruler(size int) (offsets []int) {
	const marks = 8
	for i := range marks {
		offsets = append(offsets, i*size/marks)
	}
	return offsets
}

// pictureOf draws the line for a run that stored only accesses. Each of those
// gives its first and last byte, so a gap between two fields is filled in.
func pictureOf(accesses []samples.Access) (rows []samples.PictureRow) {
	lines := map[int][]byte{}
	for _, a := range accesses {
		if lines[a.Thread] == nil {
			lines[a.Thread] = slices.Repeat([]byte{'.'}, usualLineSize)
		}
		line := lines[a.Thread]
		for i := max(a.Offset, 0); i < min(a.Offset+a.Size, usualLineSize); i++ {
			if a.Write {
				line[i] = 'W'
			} else if line[i] == '.' {
				line[i] = 'r'
			}
		}
	}
	for _, thread := range slices.Sorted(maps.Keys(lines)) {
		rows = append(rows, samples.PictureRow{Who: fmt.Sprint("thread ", thread), Bytes: string(lines[thread])})
	}
	return rows
}
