package figure

import (
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const swatch, swatchGap, keyGap = 15, 2, 6

// A key is an entry of the legend.
type key struct {
	label string
	style Style
	block bool // of colour, for bars
}

func (k key) width() vg.Length { return swatch + swatchGap + textStyle().Width(k.label) + keyGap }

func titleLines(p Panel) []string { return strings.SplitN(p.title(), "\n", 2) }

// legendRows wraps the keys, with those that have a marker first.
func legendRows(keys []key, width vg.Length) (rows [][]key) {
	seen, used := map[key]bool{}, width
	keys = slices.Clone(keys)
	slices.SortStableFunc(keys, func(a, b key) int { return min(b.style.marker, 1) - min(a.style.marker, 1) })
	for _, k := range keys {
		if seen[k] {
			continue
		}
		seen[k] = true
		if k.label = fit(k.label, width-swatch-swatchGap); used+k.width()-keyGap > width {
			rows, used = append(rows, nil), 0
		}
		rows[len(rows)-1], used = append(rows[len(rows)-1], k), used+k.width()
	}
	return rows
}

// drawLegend draws below the panels, where it can cover no data.
func drawLegend(c draw.Canvas, rows [][]key, top vg.Length) {
	for i, row := range rows {
		x, y := c.Center().X+keyGap/2, top-vg.Length(i+1)*lineHeight
		for _, k := range row {
			x -= k.width() / 2
		}
		for _, k := range row {
			middle := y + midText
			if k.block {
				c.FillPolygon(k.style.fill(), rectangle(x+swatch/3, middle-3, x+swatch, middle+3))
			} else {
				c.StrokeLine2(k.style.line(), x, middle, x+swatch, middle)
				k.style.drawMarker(c, vg.Point{X: x + swatch/2, Y: middle}, 1)
			}
			c.FillText(textStyle(), vg.Point{X: x + swatch + swatchGap, Y: y}, k.label)
			x += k.width()
		}
	}
}
