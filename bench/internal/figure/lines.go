package figure

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// A curve whose peak is this many times below the highest is flat on a linear axis.
const flattened = 15

// Lines is a panel of curves over whole numbers.
type Lines struct {
	Title, X, Y    string
	XScale, YScale Scale
	Curves         []Curve
	Marks          []Mark
	// Peers, if there are any, are all the panels that have this one's Y axis.
	Peers []*Lines
}

// A Curve is measured points, or a model through them.
type Curve struct {
	Label  string
	Style  Style
	Points []Point
	// Run names the run, and Overlay numbers it, where there are several.
	Run     string
	Overlay int
	// A Model has no markers and does not stretch the axes. Scatter is markers with no line.
	Model, Scatter bool
}

// A Point has an interval unless Low and High are NaN.
type Point struct{ X, Y, Low, High float64 }

// A Mark is a vertical line. Only the first of a label is named.
type Mark struct {
	X     float64
	Label string
}

func (l *Lines) title() string { return l.Title }

func (l *Lines) height(width vg.Length) vg.Length { return min(max(0.58*width, 122), 190) }

func (l *Lines) headroom() vg.Length { return vg.Length(min(len(l.Marks), 1)) * fontSize }

func (l *Lines) labels(first bool) (x, y string) {
	if !first && len(l.Peers) > 0 {
		return l.X, ""
	}
	return l.X, l.Y
}

func (c Curve) style() Style {
	s := c.Style
	if s.run = c.Overlay; c.Model {
		s.marker = 0
	}
	return s
}

func (l *Lines) keys() (keys []key) {
	for _, c := range l.Curves {
		if !c.Model || c.Style == Guide {
			keys = append(keys, key{label: c.Label, style: c.Style})
		}
		if c.Run != "" && c.Style != Guide {
			keys = append(keys, key{label: c.Run, style: Style{colour: black, run: c.Overlay}})
		}
	}
	return keys
}

func (l *Lines) hasIntervals() bool {
	return slices.ContainsFunc(l.Curves, func(c Curve) bool {
		return slices.ContainsFunc(c.Points, func(p Point) bool { return !math.IsNaN(p.Low) })
	})
}

// extent returns the measured values' range and X's, and the lowest of the curves' peaks.
func extent(panels []*Lines) (xs []float64, low, high, lowestPeak float64) {
	low, lowestPeak = math.Inf(1), math.Inf(1)
	for _, l := range panels {
		for _, c := range l.Curves {
			if c.Model {
				continue
			}
			peak := 0.0
			for _, p := range c.Points {
				xs, peak, low, high = append(xs, p.X), max(peak, p.Y), min(low, p.Y), max(high, p.Y)
				if !math.IsNaN(p.Low) {
					low, high = min(low, p.Low), max(high, p.High)
				}
			}
			lowestPeak = min(lowestPeak, peak)
		}
	}
	slices.Sort(xs)
	return slices.Compact(xs), low, high, lowestPeak
}

func (l *Lines) plot(width vg.Length, first bool) *plot.Plot {
	p, peers := newPlot(), l.Peers
	if len(peers) == 0 {
		peers = []*Lines{l}
	}
	xs, low, high, lowestPeak := extent(peers)
	logY := low > 0 && (l.YScale == Log || l.YScale == Auto && high > flattened*lowestPeak)
	// On a log-log plot the ideal is a straight line, but evenly spaced counts would crowd.
	logX := xs[0] > 0 && (l.XScale == Log || l.XScale == Auto && logY && xs[len(xs)/2] < xs[len(xs)-1]/3)
	for _, peer := range peers {
		for _, c := range peer.Curves {
			if c.Model { // make room for it, within reason
				high = max(high, min(slices.MaxFunc(c.Points, func(a, b Point) int { return cmp.Compare(a.Y, b.Y) }).Y, 1.2*high))
			}
		}
	}
	countAxis(&p.X, xs, logX, width-35)
	valueAxis(&p.Y, low, high, logY, 6)
	if !first && len(l.Peers) > 0 {
		p.Y.Tick.Marker = unlabelled(p.Y)
	}
	p.Add(plotFunc(l.draw))
	return p
}

type plotFunc func(draw.Canvas, *plot.Plot)

func (f plotFunc) Plot(c draw.Canvas, p *plot.Plot) { f(c, p) }

func (l *Lines) draw(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	for _, t := range p.Y.Tick.Marker.Ticks(p.Y.Min, p.Y.Max) {
		if t.Label != "" && t.Value > p.Y.Min {
			c.StrokeLine2(draw.LineStyle{Color: faint, Width: 0.4}, c.Min.X, y(t.Value), c.Max.X, y(t.Value))
		}
	}
	l.drawMarks(c, x)
	measured := slices.DeleteFunc(slices.Clone(l.Curves), func(c Curve) bool { return c.Model })
	var dodge vg.Length // with only one X, the points would hide each other
	if xs, _, _, _ := extent([]*Lines{l}); len(xs) == 1 {
		dodge = min(9, c.Size().X/vg.Length(3*len(measured)))
	}
	for _, curve := range l.Curves {
		if level := y(curve.Points[0].Y); curve.Model && dodge > 0 {
			c.StrokeLine2(curve.style().line(), c.Min.X, level, c.Max.X, level)
		} else if curve.Model {
			drawCurve(c, curve, x, y)
		}
	}
	for i, curve := range measured {
		drawCurve(c, curve, func(v float64) vg.Length { return x(v) + dodge*vg.Length(2*i+1-len(measured))/2 }, y)
	}
}

func (l *Lines) drawMarks(c draw.Canvas, x func(float64) vg.Length) {
	named, style, right := map[string]bool{}, textStyle(), c.Min.X
	style.Color = rgb(0x555555)
	for _, m := range l.Marks {
		at := x(m.X)
		if !c.ContainsX(at) {
			continue
		}
		c.StrokeLine2(draw.LineStyle{Color: grey, Width: 0.5, Dashes: []vg.Length{1, 1.5}}, at, c.Min.Y, at, c.Max.Y)
		if width := style.Width(m.Label); !named[m.Label] {
			left := min(max(at-width/2, right), c.Max.X-width)
			c.FillText(style, vg.Point{X: left, Y: c.Max.Y + 1.5}, m.Label)
			named[m.Label], right = true, left+width+3
		}
	}
}

func drawCurve(c draw.Canvas, curve Curve, x, y func(float64) vg.Length) {
	style, line := curve.style(), make([]vg.Point, len(curve.Points))
	for i, p := range curve.Points {
		line[i] = vg.Point{X: x(p.X), Y: y(p.Y)}
	}
	if !curve.Scatter {
		c.StrokeLines(style.line(), c.ClipLinesXY(line)...)
	}
	// Where points are dense, markers and the caps of intervals would merge into a band.
	dense, marked, whisker := vg.Length(len(line))*7 > c.Size().X, vg.Point{X: -100}, draw.LineStyle{Color: style.colour, Width: 0.5}
	for i, p := range curve.Points {
		at := line[i]
		if !math.IsNaN(p.Low) {
			c.StrokeLine2(whisker, at.X, y(p.Low), at.X, y(p.High))
			for _, end := range []vg.Length{y(p.Low), y(p.High)} {
				if !dense {
					c.StrokeLine2(whisker, at.X-1.6, end, at.X+1.6, end)
				}
			}
		}
		switch {
		case dense && curve.Scatter:
			style.drawMarker(c, at, 0.5)
		case !dense || math.Hypot(float64(at.X-marked.X), float64(at.Y-marked.Y)) > 14:
			style.drawMarker(c, at, 1)
			marked = at
		}
	}
}

func (l *Lines) table() [][]string {
	records := [][]string{{"panel", "series", "run", "kind", "x", "y", "y_low", "y_high"}}
	panel := text.Cell(strings.ReplaceAll(l.Title, "\n", ": "))
	for _, c := range l.Curves {
		kind := "measured"
		if c.Model {
			kind = "model"
		}
		for _, p := range c.Points {
			records = append(records, []string{panel, text.Cell(c.Label), text.Cell(c.Run), kind, text.Exact(p.X), text.Exact(p.Y), text.Exact(p.Low), text.Exact(p.High)})
		}
	}
	return records
}
