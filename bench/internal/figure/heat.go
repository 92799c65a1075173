package figure

import (
	"fmt"
	"image/color"
	"math"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// Heat is a square heat map. Its one hue darkens with the value, so it survives greyscale.
type Heat struct {
	Title, Unit string // a Unit of "%" runs from 0 to 100
	Labels      []string
	Cells       [][]*float64 // nil for no value
}

const scaleWidth = 42

// A title of the form "subject: quantity" takes two lines, so that neither half is cut.
func (h *Heat) title() string { return strings.Replace(h.Title, ": ", ":\n", 1) }

func (h *Heat) labels(bool) (x, y string) { return "", "" }
func (h *Heat) headroom() vg.Length       { return 0 }
func (h *Heat) hasIntervals() bool        { return false }
func (h *Heat) keys() []key               { return nil }
func (h *Heat) height(width vg.Length) vg.Length {
	return min(width-scaleWidth, vg.Length(len(h.Labels))*30+40)
}

func (h *Heat) top() float64 {
	if h.Unit == "%" {
		return 100
	}
	top := 1.0
	for _, row := range h.Cells {
		for _, v := range row {
			if v != nil {
				top = max(top, *v)
			}
		}
	}
	return top
}

func shade(share float64) color.RGBA {
	from, to := rgb(0xe8f1fa), rgb(0x08306b)
	mix := func(a, b uint8) uint8 {
		return uint8(math.Round(float64(a) + min(max(share, 0), 1)*(float64(b)-float64(a))))
	}
	return color.RGBA{mix(from.R, to.R), mix(from.G, to.G), mix(from.B, to.B), 255}
}

func (h *Heat) plot(width vg.Length, _ bool) *plot.Plot {
	p, n := newPlot(), len(h.Labels)
	var widest vg.Length
	for _, label := range h.Labels {
		widest = max(widest, textStyle().Width(fit(label, width/4)))
	}
	cell := (width - scaleWidth - widest - 6) / vg.Length(n)
	var across, down plot.ConstantTicks
	for i, label := range h.Labels {
		if i%int(math.Ceil(float64(max(widest+3, lineHeight)/cell))) == 0 || n <= 12 {
			across = append(across, plot.Tick{Value: float64(i), Label: fit(label, width/4)})
			down = append(down, plot.Tick{Value: float64(-i), Label: fit(label, width/4)})
		}
	}
	if n <= 12 && widest+3 > cell {
		p.X.Tick.Label.Rotation, p.X.Tick.Label.XAlign, p.X.Tick.Label.YAlign = math.Pi/2, draw.XRight, draw.YCenter
	}
	p.X.Min, p.X.Max, p.X.Tick.Marker, p.X.Width = -0.5, float64(n)-0.5+float64(scaleWidth/cell), across, 0
	p.Y.Min, p.Y.Max, p.Y.Tick.Marker, p.Y.Width = 0.5-float64(n), 0.5, down, 0
	p.Add(plotFunc(h.draw))
	return p
}

func (h *Heat) draw(c draw.Canvas, p *plot.Plot) {
	x, y := p.Transforms(&c)
	top, style := h.top(), textStyle()
	style.XAlign = draw.XCenter
	roomy, gap := x(1)-x(0) > style.Width(fmt.Sprintf("%.0f", top))+3 && y(1)-y(0) > lineHeight, 0.5
	if roomy {
		gap = 0.48
	}
	for i, row := range h.Cells {
		for j, v := range row {
			col, line, label := float64(j), float64(-i), "–"
			if style.Color = black; v != nil {
				c.FillPolygon(shade(*v/top), rectangle(x(col-gap), y(line-gap), x(col+gap), y(line+gap)))
				if label = fmt.Sprintf("%.0f", *v); *v > top/2 {
					style.Color = white
				}
			}
			if roomy {
				c.FillText(style, vg.Point{X: x(col), Y: y(line) - midText}, label)
			}
		}
	}
	const steps = 50
	left, height := x(float64(len(h.Labels))-0.5)+4, c.Size().Y
	for i := range steps {
		c.FillPolygon(shade(float64(i)/(steps-1)), rectangle(left, c.Min.Y+height*vg.Length(i)/steps, left+6, c.Max.Y))
	}
	for i, label := range []string{"0", fmt.Sprintf("%.0f", top/2), fmt.Sprintf("%.0f %s", top, h.Unit)} {
		c.FillText(textStyle(), vg.Point{X: left + 8, Y: c.Min.Y + (height-fontSize)*vg.Length(i)/2}, fit(label, scaleWidth-11))
	}
}

func (h *Heat) table() [][]string {
	records := [][]string{{"panel", "row", "column", "value", "unit"}}
	for i, row := range h.Cells {
		for j, v := range row {
			if v != nil {
				records = append(records, []string{text.Cell(h.Title), text.Cell(h.Labels[i]), text.Cell(h.Labels[j]), text.Exact(*v), text.Cell(h.Unit)})
			}
		}
	}
	return records
}
