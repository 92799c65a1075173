package report

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"maps"
	"slices"

	"codeberg.org/go-fonts/liberation/liberationmonoregular"
	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
)

// withFonts puts into a page those letters of the figures' font that it uses,
// so that it looks the same whatever fonts the reader has.
func withFonts(page []byte) []byte {
	used := map[rune]bool{}
	for r := ' '; r <= '~'; r++ {
		used[r] = true
	}
	for _, r := range string(page) {
		if r > '~' && r < 0x2700 { // the font has nothing higher that a name would hold
			used[r] = true
		}
	}
	letters := string(slices.Sorted(maps.Keys(used)))
	rules := []byte("<style>\n")
	for _, face := range []struct {
		family, weight string
		font           []byte
	}{
		{family: "report-sans", weight: "normal", font: liberationsansregular.TTF},
		{family: "report-sans", weight: "bold", font: liberationsansbold.TTF},
		{family: "report-mono", weight: "normal", font: liberationmonoregular.TTF},
	} {
		subset := fpdf.UTF8CutFont(bytes.Clone(face.font), letters)
		rules = fmt.Appendf(rules, "@font-face { font-family: %s; font-weight: %s; src: url(data:font/ttf;base64,%s); }\n",
			face.family, face.weight, base64.StdEncoding.EncodeToString(subset))
	}
	return bytes.Replace(page, []byte("<style>\n"), rules, 1)
}
