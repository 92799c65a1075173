package figure

import (
	"fmt"
	"html"
	"image"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// SVG returns the figure as SVG that needs no font.
func (f Figure) SVG() []byte {
	l := f.layout()
	c := &svgCanvas{size: vg.Point{X: l.width, Y: l.height}, defined: map[rune]bool{}}
	c.state = svgState{colour: black, width: 1}
	l.draw(draw.New(c))
	return fmt.Appendf(nil, `<?xml version="1.0" encoding="UTF-8"?>
<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" width="%[1]spt" height="%[2]spt" viewBox="0 0 %[1]s %[2]s" font-family="sans-serif" font-size="%[3]d">
<defs>
%[4]s</defs>
<g transform="matrix(1 0 0 -1 0 %[2]s)">
%[5]s</g>
</svg>
`, short(l.width), short(l.height), fontSize, &c.glyphs, &c.body)
}

// An svgCanvas draws text as outlines, so that it fits its place whatever fonts
// the viewer has. gonum's own canvas names a font, and cannot reuse an outline.
// An invisible copy of the text lies on top, to be searched and selected.
type svgCanvas struct {
	size         vg.Point
	glyphs, body strings.Builder
	defined      map[rune]bool
	state        svgState
	saved        []svgState
}

type svgState struct {
	colour    color.Color
	width     vg.Length
	dashes    []vg.Length
	transform string
}

func short(l vg.Length) string {
	return strconv.FormatFloat(math.Round(float64(l)*100)/100, 'f', -1, 64)
}

func (c *svgCanvas) Size() (x, y vg.Length)                      { return c.size.X, c.size.Y }
func (c *svgCanvas) SetLineWidth(width vg.Length)                { c.state.width = width }
func (c *svgCanvas) SetLineDash(dashes []vg.Length, _ vg.Length) { c.state.dashes = dashes }
func (c *svgCanvas) SetColor(colour color.Color)                 { c.state.colour = colour }
func (c *svgCanvas) Push()                                       { c.saved = append(c.saved, c.state) }

func (c *svgCanvas) Pop() {
	last := len(c.saved) - 1
	c.state, c.saved = c.saved[last], c.saved[:last]
}

func (c *svgCanvas) Rotate(radians float64) {
	c.state.transform += fmt.Sprintf("rotate(%.4g) ", radians*180/math.Pi)
}

func (c *svgCanvas) Translate(by vg.Point) {
	c.state.transform += fmt.Sprintf("translate(%s) ", pair(by))
}

func (c *svgCanvas) Scale(x, y float64) { c.state.transform += fmt.Sprintf("scale(%g %g) ", x, y) }

func (c *svgCanvas) DrawImage(vg.Rectangle, image.Image) { panic("no panel draws an image") }

func pair(p vg.Point) string { return short(p.X) + "," + short(p.Y) }

func (c *svgCanvas) hex() string {
	r, g, b, _ := c.state.colour.RGBA()
	return fmt.Sprintf("#%02X%02X%02X", r>>8, g>>8, b>>8)
}

func (c *svgCanvas) path(p vg.Path, style string) {
	if c.state.transform != "" {
		style += `" transform="` + c.state.transform
	}
	fmt.Fprintf(&c.body, "<path d=\"%s\" style=\"%s\"/>\n", pathData(p), style)
}

// pathData has no arcs, since no shape has any.
func pathData(p vg.Path) string {
	var d strings.Builder
	for _, step := range p {
		switch step.Type {
		case vg.MoveComp:
			d.WriteString("M" + pair(step.Pos))
		case vg.LineComp:
			d.WriteString("L" + pair(step.Pos))
		case vg.CurveComp:
			d.WriteString([]string{1: "Q", 2: "C"}[len(step.Control)])
			for _, control := range step.Control {
				d.WriteString(pair(control) + " ")
			}
			d.WriteString(pair(step.Pos))
		case vg.CloseComp:
			d.WriteString("Z")
		}
	}
	return d.String()
}

func (c *svgCanvas) Fill(p vg.Path) { c.path(p, "fill:"+c.hex()) }

func (c *svgCanvas) Stroke(p vg.Path) {
	if c.state.width <= 0 {
		return
	}
	style := fmt.Sprintf("fill:none;stroke:%s;stroke-width:%s", c.hex(), short(c.state.width))
	if len(c.state.dashes) > 0 {
		style += ";stroke-dasharray:"
		for _, dash := range c.state.dashes {
			style += short(dash) + " "
		}
	}
	c.path(p, strings.TrimSpace(style))
}

// FillString takes all text to be in one face, as it is.
func (c *svgCanvas) FillString(face font.Face, at vg.Point, s string) {
	if strings.TrimSpace(s) == "" {
		return
	}
	fmt.Fprintf(&c.body, `<g transform="%stranslate(%s)" fill="%s">`, c.state.transform, pair(at), c.hex())
	for i, r := range s {
		if r == ' ' {
			continue
		}
		if !c.defined[r] {
			c.defined[r] = true
			fmt.Fprintf(&c.glyphs, "<path id=\"g%d\" d=\"%s\"/>\n", r, pathData(outline(face, r, vg.Point{})))
		}
		kerned := face.Width(s[:i]+string(r)) - face.Width(string(r))
		fmt.Fprintf(&c.body, `<use xlink:href="#g%d" x="%s"/>`, r, short(kerned))
	}
	fmt.Fprintf(&c.body, `<text transform="scale(1 -1)" fill-opacity="0" textLength="%s" lengthAdjust="spacingAndGlyphs">%s</text></g>`+"\n",
		short(face.Width(s)), html.EscapeString(s))
}
