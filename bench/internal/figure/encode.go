package figure

import (
	"bytes"
	"fmt"
	"image/png"
	"sync"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const dpi = 300

// SVG returns the figure as SVG, whose text stays text.
func (f Figure) SVG() ([]byte, error) {
	l := f.layout()
	c := vgsvg.New(l.width, l.height)
	l.draw(draw.New(c))
	var b bytes.Buffer
	_, err := c.WriteTo(&b)
	// Arial and Helvetica have the same widths. A label cannot match, as its quotes are escaped.
	const family = `style="font-family:Liberation Sans`
	return bytes.ReplaceAll(b.Bytes(), []byte(family), []byte(family+",Arial,Helvetica,sans-serif")), err
}

// PNG returns the figure at 300 dpi.
func (f Figure) PNG() ([]byte, error) {
	l := f.layout()
	c := vgimg.NewWith(vgimg.UseWH(l.width, l.height), vgimg.UseDPI(dpi))
	l.draw(draw.New(c))
	var b bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&b, c.Image())
	return b.Bytes(), err
}

// vgpdf gives no access to its document, so its dates and order are fixed through fpdf's defaults.
var reproducible = sync.OnceFunc(func() {
	epoch := time.Unix(0, 0).UTC()
	fpdf.SetDefaultCreationDate(epoch)
	fpdf.SetDefaultModificationDate(epoch)
	fpdf.SetDefaultCatalogSort(true)
})

// PDF returns the figure as PDF, with its font embedded.
func (f Figure) PDF() (_ []byte, err error) {
	defer func() { // vgpdf panics if it cannot make a temporary file for the font
		if p := recover(); p != nil {
			err = fmt.Errorf("%v", p)
		}
	}()
	reproducible()
	l := f.layout()
	c := pdfCanvas{vgpdf.New(l.width, l.height)}
	l.draw(draw.New(c))
	var b bytes.Buffer
	_, err = c.WriteTo(&b)
	return b.Bytes(), err
}

// vgpdf takes a string's bytes for Windows-1252, and would garble UTF-8.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) FillString(face font.Face, at vg.Point, s string) {
	if encoded, err := charmap.Windows1252.NewEncoder().String(s); err == nil {
		c.Canvas.FillString(face, at, encoded)
		return
	}
	for _, r := range s {
		c.Fill(outline(face, r, at))
		at.X += face.Width(string(r))
	}
}

// outline returns a character's shape. One that the font lacks is its box.
func outline(face font.Face, r rune, at vg.Point) (path vg.Path) {
	const em = 1024
	glyph, _ := face.Face.GlyphIndex(nil, r)                         // 0 on failure, which is the box
	segments, _ := face.Face.LoadGlyph(nil, glyph, fixed.I(em), nil) // none on failure
	for _, s := range segments {
		var p [3]vg.Point
		for i, arg := range s.Args {
			p[i] = at.Add(vg.Point{X: vg.Length(arg.X), Y: -vg.Length(arg.Y)}.Scale(face.Font.Size / (64 * em)))
		}
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			path.Move(p[0])
		case sfnt.SegmentOpLineTo:
			path.Line(p[0])
		case sfnt.SegmentOpQuadTo:
			from := path[len(path)-1].Pos // PDF has only cubic curves
			path.CubeTo(from.Add(p[0].Sub(from).Scale(2.0/3)), p[1].Add(p[0].Sub(p[1]).Scale(2.0/3)), p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
	}
	return path
}
