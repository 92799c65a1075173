package figure

import (
	"math"
	"regexp"
	"slices"
	"testing"
)

func rising(n int, by float64) Curve {
	c := Curve{Label: "x", Style: Numbered(0)}
	for x := range n {
		c.Points = append(c.Points, Point{float64(x + 1), by * float64(x+1), math.NaN(), math.NaN()})
	}
	return c
}

func matches(f Figure, pattern string) (found []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllSubmatch(f.SVG(), -1) {
		found = append(found, string(m[1]))
	}
	return found
}

// Only the first panel labels the axis, so a value must be as high in the others.
func TestPanelsThatShareAnAxisAlign(t *testing.T) {
	for _, scale := range []Scale{Linear, Log} {
		a, b := &Lines{Y: "calls", YScale: scale, Curves: []Curve{rising(2, 5e8)}}, &Lines{Y: "calls", YScale: scale, Curves: []Curve{rising(2, 1e7)}}
		a.Peers, b.Peers = []*Lines{a, b}, []*Lines{a, b}
		grid := matches(Figure{Panels: []Panel{a, b}}, `d="M[\d.]+,([\d.]+)L[^"]*" style="fill:none;stroke:#E4E4E4`)
		if len(grid) < 4 || !slices.Equal(grid[:len(grid)/2], grid[len(grid)/2:]) {
			t.Errorf("%s: the grid lines are at %v", scale, grid)
		}
	}
}

func TestThreadTicksAreWholeAndFew(t *testing.T) {
	for points, want := range map[int][]string{1: {"1"}, 2: {"1", "2"}, 80: {"80", "1", "10", "20", "30", "40", "50", "60", "70"}} {
		if got := matches(Figure{Panels: []Panel{&Lines{Curves: []Curve{rising(points, 1e6)}}}}, `>([1-9][\d.]*)</text>`); !slices.Equal(got, want) {
			t.Errorf("%d points have the ticks %v", points, got)
		}
	}
}

func TestSVGTextNeedsNoFont(t *testing.T) {
	f := Figure{Panels: []Panel{&Bars{Title: "a日α", Bars: []Bar{{Label: "b", Value: 1}}}}}
	defined := matches(f, `<path id="(g\d+)" d="M`)
	for _, used := range matches(f, `href="#(g\d+)"`) {
		if !slices.Contains(defined, used) {
			t.Errorf("%s has no outline", used)
		}
	}
	if hidden := matches(f, `<text [^>]*fill-opacity="0"[^>]*>([^<]*)`); !slices.Contains(hidden, "a□α") || len(hidden) != len(matches(f, `(<text )`)) {
		t.Errorf("the invisible text is %q", hidden)
	}
	if missing := string(f.Missing()); missing != "日" || !hasGlyph(Box) {
		t.Errorf("%q are said to be missing", missing)
	}
}

func TestBarsHaveWhiskersOnlyWithIntervals(t *testing.T) {
	const whisker = `(stroke:#000000;stroke-width:0.5")`
	bare := Figure{Panels: []Panel{&Bars{Bars: []Bar{{Value: 1, Low: math.NaN(), High: math.NaN()}}}}}
	whiskered := Figure{Panels: []Panel{&Bars{Bars: []Bar{{Value: 1, Low: 0.9, High: 1}}}}}
	if more := len(matches(whiskered, whisker)) - len(matches(bare, whisker)); more != 3 || bare.HasIntervals() || !whiskered.HasIntervals() {
		t.Errorf("an interval adds %d strokes", more)
	}
}
