package figure

import (
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/scrbench/scrbench/bench/internal/text"
)

const barPitch = 11

// Bars is a panel of labelled bars, from zero.
type Bars struct {
	Title, X string
	Whole    bool    // the values are counts
	Guide    float64 // a value to mark with a line, or 0
	Bars     []Bar
	// Beside says that the panel has the labels of the first in its row, and need not repeat them.
	Beside bool
	// Peers, if there are any, are all the panels that have this one's scale.
	Peers []*Bars
}

// A Bar has no length if its Value is NaN, and an interval if High is above zero.
type Bar struct {
	Label            string
	Style            Style
	Key              string // what the legend calls its colour, if anything
	Value, Low, High float64
	Note             string // beside it
}

// largest passes over NaNs.
func largest(values ...float64) (most float64) {
	for _, v := range values {
		if v > most {
			most = v
		}
	}
	return most
}

// reach returns the end of the scale. One wild interval must not shrink all
// the bars, so a whisker is cut off some way past the longest.
func (b *Bars) reach() float64 {
	longest, farthest := b.Guide, 0.0
	for _, peer := range append([]*Bars{b}, b.Peers...) {
		for _, bar := range peer.Bars {
			longest, farthest = largest(longest, bar.Value), largest(farthest, bar.High)
		}
	}
	return max(longest, min(farthest, 1.3*longest))
}

func (b *Bars) title() string              { return b.Title }
func (b *Bars) labels(bool) (x, y string)  { return b.X, "" }
func (b *Bars) headroom() vg.Length        { return 0 }
func (b *Bars) height(vg.Length) vg.Length { return vg.Length(len(b.Bars))*barPitch + 32 }

func (b *Bars) keys() (keys []key) {
	for _, bar := range b.Bars {
		if bar.Key != "" {
			keys = append(keys, key{label: bar.Key, style: bar.Style, block: true})
		}
	}
	return keys
}

func (b *Bars) hasIntervals() bool {
	for _, bar := range b.Bars {
		if bar.High > 0 {
			return true
		}
	}
	return false
}

func (b *Bars) plot(width vg.Length, first bool) *plot.Plot {
	high, rows := b.reach(), 0
	var note, label vg.Length
	for _, peer := range append([]*Bars{b}, b.Peers...) {
		rows = max(rows, len(peer.Bars))
		for _, bar := range peer.Bars {
			note = max(note, textStyle().Width(bar.Note))
			label = max(label, textStyle().Width(fit(bar.Label, width/2)))
		}
	}
	intervals := 4
	if high == 0 || b.Whole {
		high = max(high, 1)
		intervals = int(min(high, 4))
	}
	var ticks plot.ConstantTicks
	for i, bar := range b.Bars {
		if first || !b.Beside {
			ticks = append(ticks, plot.Tick{Value: float64(-i), Label: fit(bar.Label, width/2)})
		}
	}
	p := newPlot()
	p.Y.Min, p.Y.Max = 0.4-float64(rows), 0.6
	p.Y.Tick.Marker, p.Y.Tick.Length = ticks, 0
	room := width - label - 6
	forBars := max(1-float64((note+5)/room), 0.3) // the rest is for the notes
	intervals = max(min(intervals, int(float64(room)*forBars/28)), 1)
	valueAxis(&p.X, 0, high, false, intervals)
	p.X.Max = high / forBars
	p.Add(plotFunc(b.draw))
	return p
}

func (b *Bars) draw(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	if b.Guide > 0 {
		c.StrokeLine2(Guide.line(), x(b.Guide), c.Min.Y, x(b.Guide), c.Max.Y)
	}
	reach := b.reach()
	for i, bar := range b.Bars {
		row := float64(-i)
		if bar.Value > 0 {
			c.FillPolygon(bar.Style.fill(), rectangle(x(0), y(row-0.35), x(bar.Value), y(row+0.35)))
		}
		if bar.High > 0 {
			drawWhisker(c, x(bar.Low), x(min(bar.High, reach)), y(row), bar.High > reach)
		}
		left := x(min(largest(bar.Value, bar.High), reach)) + 3
		right := left + textStyle().Width(bar.Note)
		if guide := x(b.Guide); b.Guide > 0 && left-1 < guide && guide < right+1 {
			c.FillPolygon(white, rectangle(left-1, y(row)-4, right+1, y(row)+4))
		}
		c.FillText(textStyle(), vg.Point{X: left, Y: y(row) - midText}, bar.Note)
	}
}

// drawWhisker ends an interval that has been cut off with an arrowhead.
func drawWhisker(c draw.Canvas, left, right, y vg.Length, cut bool) {
	const half = 1.8
	line := draw.LineStyle{Color: black, Width: 0.5}
	c.StrokeLine2(line, left, y, right, y)
	c.StrokeLine2(line, left, y-half, left, y+half)
	wings := right
	if cut {
		wings -= 2.5
	}
	c.StrokeLines(line, []vg.Point{{X: wings, Y: y - half}, {X: right, Y: y}, {X: wings, Y: y + half}})
}

func rectangle(left, bottom, right, top vg.Length) []vg.Point {
	return []vg.Point{{X: left, Y: bottom}, {X: right, Y: bottom}, {X: right, Y: top}, {X: left, Y: top}}
}

func (b *Bars) table() [][]string {
	records := [][]string{{"panel", "quantity", "series", "value", "note", "low", "high", "group"}}
	for _, bar := range b.Bars {
		if bar.High == 0 {
			bar.Low, bar.High = math.NaN(), math.NaN()
		}
		records = append(records, []string{
			text.Cell(strings.ReplaceAll(b.Title, "\n", ": ")), text.Cell(b.X), text.Cell(bar.Label), text.Exact(bar.Value), text.Cell(bar.Note),
			text.Exact(bar.Low), text.Exact(bar.High), text.Cell(bar.Key),
		})
	}
	return records
}
