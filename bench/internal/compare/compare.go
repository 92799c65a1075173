// Package compare says what changed between two runs, and whether chance explains it.
package compare

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"golang.org/x/perf/benchmath"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// The settings that change a result without the code having changed.
var circumstances = []string{"goos", "goarch", "cpu", "host", "kernel", "topology", "go", "time", "pinning", "placement", "cpus", "mode-switch", "events", "pkg"}

// Runs prints each point's change, and returns how many are significantly
// slower by more than threshold percent. Doubts go to warn.
func Runs(w io.Writer, before, after *samples.Run, threshold float64, warn func(string)) (regressions int, err error) {
	oldRows, old := summary.Rows(before), map[samples.Point]*summary.Row{}
	for _, row := range oldRows {
		old[row.Point] = row
	}
	rows := [][]string{{"point", "old calls/s", "95%", "new calls/s", "95%", "change", "p", "n", "verdict"}}
	var untested, doubtful int
	for _, now := range summary.Rows(after) {
		then := old[now.Point]
		if then == nil {
			continue
		}
		c := benchmath.AssumeNothing.Compare(summary.Sample(then.Rates), summary.Sample(now.Rates))
		change, verdict := 100*(now.Rate.Median/then.Rate.Median-1), "faster"
		switch {
		case !testable(c):
			verdict, untested = "too few samples to test", untested+1
		case c.P > c.Alpha:
			verdict = "no significant change"
		case change < -threshold:
			verdict, regressions = "REGRESSION", regressions+1
		case change < 0:
			verdict = "slower, within the threshold"
		}
		if then.DisturbedSamples()+now.DisturbedSamples() > 0 {
			verdict += " (disturbed)"
		}
		if min(c.N1, c.N2) < summary.MinSamples {
			doubtful++
		}
		rows = append(rows, []string{now.String(), text.SI(then.Rate.Median), then.Rate.SpreadText(), text.SI(now.Rate.Median), now.Rate.SpreadText(),
			fmt.Sprintf("%+.1f%%", change), strconv.FormatFloat(c.P, 'f', 3, 64), fmt.Sprintf("%d+%d", c.N1, c.N2), verdict})
	}
	if len(rows) > 1 {
		fmt.Fprint(w, text.Table(rows, []bool{0: true, 8: true}))
	}
	if len(rows) == 1 && len(Failures(before, after)) == 0 {
		return 0, errors.New("the two runs have no point in common")
	}
	for _, key := range circumstances {
		if a, b := before.Setting(key), after.Setting(key); a != b {
			warn(fmt.Sprintf("the runs differ in %s (%q, then %q), which may explain any change", key, a, b))
		}
	}
	warnUnmatched(before, after, warn)
	if doubtful > 0 {
		warn(fmt.Sprintf("%d point(s) have too few samples for a 95%% interval, which takes %d", doubtful, summary.MinSamples))
	}
	if untested > 0 {
		warn(fmt.Sprintf("%d point(s) have too few samples for any change to be significant; take at least 4 on each side", untested))
	}
	return regressions, nil
}

// testable reports whether samples of these sizes could differ significantly at all.
// The U test's least p is 2 over the number of ways to interleave them.
func testable(c benchmath.Comparison) bool {
	ways := 1.0
	for i := 1; i <= min(c.N1, c.N2); i++ {
		ways *= float64(max(c.N1, c.N2)+i) / float64(i)
	}
	return 2/ways <= c.Alpha
}
