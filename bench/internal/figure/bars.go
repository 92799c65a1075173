package figure

import (
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// Bars is a panel of labelled bars. Those of one figure have the same labels.
type Bars struct {
	Title, X string
	Whole    bool // the values are counts
	Bars     []Bar
}

// A Bar has no length if its Value is NaN.
type Bar struct {
	Label string
	Style Style
	Value float64
	Note  string // beside it
}

func (b *Bars) title() string              { return b.Title }
func (b *Bars) labels(bool) (x, y string)  { return b.X, "" }
func (b *Bars) headroom() vg.Length        { return 0 }
func (b *Bars) keys() []key                { return nil }
func (b *Bars) height(vg.Length) vg.Length { return vg.Length(len(b.Bars))*12 + 30 }

func (b *Bars) plot(width vg.Length, first bool) *plot.Plot {
	p, high := newPlot(), 1.0
	var ticks plot.ConstantTicks
	var note vg.Length
	for i, bar := range b.Bars {
		if note = max(note, textStyle().Width(bar.Note)); bar.Value > high {
			high = bar.Value
		}
		if first {
			ticks = append(ticks, plot.Tick{Value: float64(-i), Label: fit(bar.Label, width/2)})
		}
	}
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker, p.Y.Tick.Length = 0.4-float64(len(b.Bars)), 0.6, ticks, 0
	intervals := 4
	if b.Whole {
		intervals = int(min(high, 4))
	}
	valueAxis(&p.X, 0, high, false, intervals)
	p.X.Max = high / max(1-float64((note+6)/(0.7*width)), 0.3) // room for the notes
	p.Add(plotFunc(b.draw))
	return p
}

func (b *Bars) draw(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for i, bar := range b.Bars {
		row, end := float64(-i), x(0)
		if !math.IsNaN(bar.Value) && bar.Value > 0 {
			end = x(bar.Value)
			c.FillPolygon(bar.Style.colour, rectangle(x(0), y(row-0.33), end, y(row+0.33)))
		}
		c.FillText(textStyle(), vg.Point{X: end + 3, Y: y(row) - midText}, bar.Note)
	}
}

func rectangle(left, bottom, right, top vg.Length) []vg.Point {
	return []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
}

func (b *Bars) table() [][]string {
	records := [][]string{{"panel", "quantity", "series", "value", "note"}}
	for _, bar := range b.Bars {
		records = append(records, []string{text.Cell(b.Title), text.Cell(b.X), text.Cell(bar.Label), text.Exact(bar.Value), text.Cell(bar.Note)})
	}
	return records
}
