package figure

import (
	"bytes"
	"fmt"
	"image/png"
	"sync"
	"time"

	"codeberg.org/go-pdf/fpdf"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
)

const dpi = 300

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
		c.Fill(cubic(outline(face, r, at)))
		at.X += face.Width(string(r))
	}
}

// cubic returns a path with no quadratic curves, which PDF lacks.
func cubic(path vg.Path) vg.Path {
	for i, step := range path {
		if len(step.Control) == 1 {
			from, control, to := path[i-1].Pos, step.Control[0], step.Pos
			path[i].Control = []vg.Point{from.Add(control.Sub(from).Scale(2.0 / 3)), to.Add(control.Sub(to).Scale(2.0 / 3))}
		}
	}
	return path
}
