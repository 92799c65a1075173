// Package figure draws figures for a two-column paper, at their final size,
// with gonum/plot. It knows nothing of benchmarks. The same figure always gives
// the same bytes.
package figure

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	plottext "gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// The widths of a column and of the page, in inches.
const (
	Column = 3.33
	Page   = 7.0
)

const (
	fontSize   = 8
	lineHeight = 10
	midText    = 3 // from where a line of text is placed to the middle of its letters
	margin     = 2
	gutter     = 7
	// A panel is never narrower than this many inches; the rest go to the next row.
	minPanel = 1.6
)

// A Figure is panels in rows, above one legend.
type Figure struct {
	Panels []Panel
	// Width is the figure's, and Height that of a row of panels, in inches. Either may be 0.
	Width, Height float64
}

// A Panel is a [Lines], [Bars] or [Heat].
type Panel interface {
	// plot returns the panel for so much width. One that is not first in its
	// row leaves out the labels that it has in common with that one.
	plot(width vg.Length, first bool) *plot.Plot
	// gonum pads a plot for its axis labels, unevenly on a log axis, which would
	// misalign panels that share an axis. So the figure draws them.
	labels(first bool) (x, y string)
	title() string
	height(width vg.Length) vg.Length
	headroom() vg.Length // that it draws in, above its axes
	keys() []key
	hasIntervals() bool
	// table returns what is plotted, with a header.
	table() [][]string
}

func textStyle() plottext.Style {
	return plottext.Style{Color: black, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: fontSize}, Handler: plottext.Plain{Fonts: font.DefaultCache}}
}

// fit cuts the middle out of a line that is too wide.
func fit(s string, width vg.Length) string {
	s = drawable(s)
	runes := []rune(s)
	for keep := min(len(runes)-1, 300); keep > 1 && textStyle().Width(s) > width; keep-- {
		s = string(runes[:(keep+1)/2]) + "…" + string(runes[len(runes)-keep/2:])
	}
	return s
}

func newPlot() *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Tick.Label.Font, a.Padding, a.Tick.Length = textStyle().Font, 0, 3
	}
	return p
}

// A layout is a figure with its sizes settled.
type layout struct {
	Figure
	width, height, rowHeight, titleHeight vg.Length
	columns                               int
	legend                                [][]key
}

func (f Figure) layout() layout {
	l := layout{Figure: f, width: vg.Length(f.Width) * vg.Inch}
	if f.Width == 0 {
		if l.width = Column * vg.Inch; len(f.Panels) > 1 {
			l.width = Page * vg.Inch
		}
	}
	most := max(int(l.width/(minPanel*vg.Inch)), 1)
	_, isBars := f.Panels[0].(*Bars)
	if isBars {
		most = max(most/2, 1) // their labels take up to half the width
	}
	rows := (len(f.Panels) + most - 1) / most
	l.columns = (len(f.Panels) + rows - 1) / rows
	var keys []key
	for _, p := range f.Panels {
		l.rowHeight = max(l.rowHeight, p.height(l.width/vg.Length(l.columns)))
		l.titleHeight = max(l.titleHeight, vg.Length(len(titleLines(p)))*lineHeight+3+p.headroom())
		keys = append(keys, p.keys()...)
	}
	l.rowHeight += l.titleHeight
	if asked := vg.Length(f.Height) * vg.Inch; asked > l.rowHeight || asked > 0 && !isBars { // bars need a line each
		l.rowHeight = asked
	}
	l.legend = legendRows(keys, l.width-2*margin)
	l.height = vg.Length(math.Ceil(float64(vg.Length(rows)*l.rowHeight + vg.Length(len(l.legend))*lineHeight + 2*margin)))
	return l
}

func (l layout) draw(c draw.Canvas) {
	c.SetColor(white)
	c.Fill(c.Path())
	top := l.height - margin
	for i := 0; i < len(l.Panels); i, top = i+l.columns, top-l.rowHeight {
		l.drawRow(c, l.Panels[i:min(i+l.columns, len(l.Panels))], top)
	}
	drawLegend(c, l.legend, top)
}

// drawRow gives each panel's data the same width, whatever its labels take.
func (l layout) drawRow(c draw.Canvas, panels []Panel, top vg.Length) {
	// at returns where the i-th panel's axes go, inside its labels.
	at := func(i int, left, width vg.Length) draw.Canvas {
		r := vg.Rectangle{Min: vg.Point{X: left, Y: top - l.rowHeight + 3}, Max: vg.Point{X: left + width, Y: top - l.titleHeight}}
		x, y := panels[i].labels(i == 0)
		r.Min = r.Min.Add(vg.Point{X: vg.Length(min(len(y), 1)), Y: vg.Length(min(len(x), 1))}.Scale(lineHeight + 1))
		return draw.Canvas{Canvas: c.Canvas, Rectangle: r}
	}
	share := (l.width - 2*margin - vg.Length(l.columns-1)*gutter) / vg.Length(l.columns)
	plots, labels, data := make([]*plot.Plot, len(panels)), make([]vg.Length, len(panels)), share
	for i, p := range panels {
		plots[i] = p.plot(share, i == 0)
		area := plots[i].DataCanvas(at(i, 0, share))
		labels[i] = share - area.Size().X
		data -= labels[i] / vg.Length(len(panels))
	}
	left := vg.Length(margin)
	for i, p := range plots {
		cell := at(i, left, labels[i]+data)
		p.Draw(cell)
		area, style := p.DataCanvas(cell), textStyle()
		centred := func(line string, y vg.Length) {
			line = fit(line, cell.Max.X-left+gutter-2)
			c.FillText(style, vg.Point{X: min(area.Center().X-style.Width(line)/2, cell.Max.X+margin-style.Width(line)), Y: y}, line)
		}
		for j, line := range titleLines(panels[i]) {
			centred(line, top-vg.Length(j+1)*lineHeight+1)
		}
		x, y := panels[i].labels(i == 0)
		centred(x, cell.Min.Y-lineHeight)
		style.Rotation, style.XAlign, style.YAlign = math.Pi/2, draw.XCenter, draw.YTop
		c.FillText(style, vg.Point{X: left - 1, Y: area.Center().Y}, fit(y, cell.Size().Y+2*lineHeight))
		left = cell.Max.X + gutter
	}
}

// CSV returns exactly what is plotted.
func (f Figure) CSV() []byte {
	var records [][]string
	for i, p := range f.Panels {
		records = append(records, p.table()[min(i, 1):]...)
	}
	return text.CSV(records)
}

// Wide reports whether the figure is more than a column wide.
func (f Figure) Wide() bool { return f.layout().width > (Column+Page)/2*vg.Inch }

// HasIntervals reports whether any whisker is drawn.
func (f Figure) HasIntervals() bool { return slices.ContainsFunc(f.Panels, Panel.hasIntervals) }
