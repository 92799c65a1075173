// Package compare says what changed between two runs, and whether chance explains it.
package compare

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// The settings that change a result without the code having changed.
var circumstances = []string{"goos", "goarch", "cpu", "host", "kernel", "topology", "go", "time", "pinning", "filesystem", "placement", "cpus", "mode-switch", "events"}

// Runs prints each point's change, and returns how many are significantly
// slower by more than threshold percent. Doubts go to warn.
func Runs(w io.Writer, before, after *samples.Run, threshold float64, warn func(string)) (regressions int, err error) {
	oldRows, old := summary.Rows(before), map[samples.Point]*summary.Row{}
	for _, row := range oldRows {
		old[row.Point] = row
	}
	var changes []*change
	for _, now := range summary.Rows(after) {
		if then := old[now.Point]; then != nil {
			changes = append(changes, &change{before: then, after: now})
		}
	}
	if len(changes) == 0 && len(Failures(before, after)) == 0 {
		return 0, errors.New("the two runs have no point in common")
	}
	judge(changes, threshold)
	if len(changes) > 0 {
		fmt.Fprint(w, table(changes))
	}
	warnCircumstances(before, after, warn)
	warnUnmatched(before, after, warn)
	count := map[verdict]int{}
	doubtful := 0
	for _, c := range changes {
		count[c.verdict]++
		if min(len(c.before.Rates), len(c.after.Rates)) < summary.MinSamples {
			doubtful++
		}
	}
	if doubtful > 0 {
		warn(fmt.Sprintf("%d point(s) have too few samples for a 95%% interval, which takes %d", doubtful, summary.MinSamples))
	}
	if count[tooFew] > 0 {
		warn(fmt.Sprintf("%d point(s) have too few samples for any change to be significant; take at least %d on each side", count[tooFew], leastSamples))
	}
	if count[inconclusive] > 0 {
		warn(fmt.Sprintf("%d point(s) look more than %g%% slower, but noise could explain it; take more samples of them on both sides", count[inconclusive], threshold))
	}
	return count[regressed], nil
}

func warnCircumstances(before, after *samples.Run, warn func(string)) {
	differ := func(key, a, b string) {
		if a != b {
			warn(fmt.Sprintf("the runs differ in %s (%q, then %q), which may explain any change", key, a, b))
		}
	}
	for _, key := range circumstances {
		differ(key, before.Setting(key), after.Setting(key))
	}
	if before.Native && after.Native {
		differ("scheduler", before.Scheduler(), after.Scheduler())
	}
	// A run of several packages names none.
	if a, b := before.Setting("pkg"), after.Setting("pkg"); a != "" && b != "" {
		differ("pkg", a, b)
	}
}

// table shows each change as it was measured, and also without the host's drift where that is known.
func table(changes []*change) string {
	const driftColumn = 6
	rows := [][]string{{"point", "old calls/s", "95%", "new calls/s", "95%", "change", "without drift", "p", "n", "verdict"}}
	for _, c := range changes {
		then, now := c.before, c.after
		steady, p, said := "-", "-", string(c.verdict)
		if c.gauged {
			steady = fmt.Sprintf("%+.1f%%", c.percent())
		}
		if c.verdict != tooFew {
			p = strconv.FormatFloat(c.p, 'f', 3, 64)
		}
		if then.DisturbedSamples()+now.DisturbedSamples() > 0 {
			said += " (disturbed)"
		}
		rows = append(rows, []string{now.String(), text.SI(then.Rate.Median), then.Rate.SpreadText(), text.SI(now.Rate.Median), now.Rate.SpreadText(),
			fmt.Sprintf("%+.1f%%", 100*(now.Rate.Median/then.Rate.Median-1)), steady, p, fmt.Sprintf("%d+%d", len(then.Rates), len(now.Rates)), said})
	}
	if !slices.ContainsFunc(changes, func(c *change) bool { return c.gauged }) {
		for i, row := range rows {
			rows[i] = slices.Delete(row, driftColumn, driftColumn+1)
		}
	}
	left := make([]bool, len(rows[0]))
	left[0], left[len(left)-1] = true, true
	return text.Table(rows, left)
}
