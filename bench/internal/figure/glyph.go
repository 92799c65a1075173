package figure

import (
	"slices"
	"strings"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// Box is drawn for a character that the font lacks.
const Box = '□'

func hasGlyph(r rune) bool {
	if r < 0x7f {
		return true
	}
	face := font.DefaultCache.Lookup(textStyle().Font, fontSize)
	glyph, err := face.Face.GlyphIndex(nil, r)
	return err == nil && glyph != 0
}

// drawable returns s on one line, in characters that the font has.
func drawable(s string) string {
	return strings.Map(func(r rune) rune {
		if !hasGlyph(r) {
			return Box
		}
		return r
	}, text.Line(s))
}

// Missing returns the characters of the figure's text that are drawn as a [Box].
func (f Figure) Missing() (missing []rune) {
	all := string(f.CSV())
	for _, p := range f.Panels {
		x, y := p.labels(true)
		all += x + y
	}
	for _, r := range all {
		if !hasGlyph(r) && !slices.Contains(missing, r) {
			missing = append(missing, r)
		}
	}
	return missing
}

// outline returns a character's shape.
func outline(face font.Face, r rune, at vg.Point) (path vg.Path) {
	const em = 1024
	glyph, _ := face.Face.GlyphIndex(nil, r)                         // 0 on failure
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
			path.QuadTo(p[0], p[1])
		case sfnt.SegmentOpCubeTo:
			path.CubeTo(p[0], p[1], p[2])
		}
	}
	return path
}
