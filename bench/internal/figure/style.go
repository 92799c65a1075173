package figure

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var (
	black = rgb(0x000000)
	white = rgb(0xffffff)
	grey  = rgb(0x777777)
	faint = rgb(0xe4e4e4)
	// Okabe and Ito's colours, less the yellow, which vanishes on white.
	palette = [Colours]color.RGBA{rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xe69f00), rgb(0xcc79a7), rgb(0x56b4e9), black}
	dashes  = [][]vg.Length{nil, {5, 2}, {1.2, 1.6}, {5, 1.5, 1.2, 1.5}, {2.5, 2.5}, {8, 1.5, 1.2, 1.5, 1.2, 1.5}}
)

func rgb(hex uint32) color.RGBA {
	return color.RGBA{uint8(hex >> 16), uint8(hex >> 8), uint8(hex), 255}
}

const (
	// Colours is how many styles differ in both colour and marker.
	Colours = 7
	// Overlays is how many runs can be told apart.
	Overlays = 6
)

// A shape is a regular polygon, or a star if every other corner is drawn in.
// Even the circle is one, since vgpdf's arcs do not close.
type shape struct {
	corners            int
	turn, radius, dent float64
}

var shapes = []shape{{}, {24, 0, 2.3, 1}, {4, 45, 2.8, 1}, {4, 0, 3, 1}, {3, 90, 3.1, 1}, {3, 270, 3.1, 1}, {10, 90, 3.4, 0.45}, {8, 0, 3.4, 0.35}, {8, 45, 3.4, 0.3}}

// A Style is a colour, a marker and a dash. Markers tell curves apart in greyscale.
type Style struct {
	colour color.RGBA
	marker int // into shapes; 0 for none
	run    int
	thin   bool
}

// The styles of what is no implementation.
var (
	// Grey is for the harness's empty call, and for what has no verdict.
	Grey = Style{colour: grey, marker: len(shapes) - 1}
	// Guide is for the ideal line.
	Guide = Style{colour: grey, thin: true}
)

// Numbered returns one of Colours² styles.
func Numbered(n int) Style {
	return Style{colour: palette[n%Colours], marker: 1 + (n+n/Colours)%Colours}
}

// fill is the colour of a bar, on which a black whisker has to show.
func (s Style) fill() color.RGBA {
	if s.colour == black {
		return rgb(0x8c7a5b)
	}
	return s.colour
}

func (s Style) line() draw.LineStyle {
	if s.thin {
		return draw.LineStyle{Color: s.colour, Width: 0.6, Dashes: []vg.Length{3, 2}}
	}
	return draw.LineStyle{Color: s.colour, Width: 1, Dashes: dashes[s.run%Overlays]}
}

func (s Style) drawMarker(c draw.Canvas, at vg.Point, scale float64) {
	m := shapes[s.marker]
	if m.corners == 0 {
		return
	}
	var outline []vg.Point
	for i := range m.corners + 2 {
		sin, cos := math.Sincos((m.turn/360 + float64(i)/float64(m.corners)) * 2 * math.Pi)
		r := scale * m.radius * [2]float64{1, m.dent}[i%2]
		outline = append(outline, at.Add(vg.Point{X: vg.Length(r * cos), Y: vg.Length(r * sin)}))
	}
	if s.run%2 == 0 {
		c.FillPolygon(s.colour, outline[:m.corners])
		return
	}
	c.FillPolygon(white, outline[:m.corners])
	c.StrokeLines(draw.LineStyle{Color: s.colour, Width: 0.7}, outline)
}
