package compare

import (
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// Failures returns a line for each thing that failed, crashed or was cut off in
// the new run. Any of them fails the gate, since what was not measured may be what regressed.
func Failures(before, after *samples.Run) (lines []string) {
	for point, message := range after.Failures {
		verdict := "FAILED"
		if _, failed := before.Failures[point]; !failed && before.Find(point) != nil {
			verdict = "REGRESSION: it fails now"
		}
		lines = append(lines, fmt.Sprintf("  %s  %s: %s", point, verdict, message))
	}
	slices.Sort(lines)
	for _, crash := range after.GoTest.Crashes {
		lines = append(lines, "  FAILED: "+crash)
	}
	if lacking, planned := after.Lacking(); lacking > 0 {
		lines = append(lines, fmt.Sprintf("  CUT OFF: the new run has %d of its %d samples; run --resume measures the rest", planned-lacking, planned))
	}
	if lost := cutOff(before, after); len(lost) > 0 && len(lines) == 0 {
		lines = append(lines, "  CUT OFF: the new output stops without PASS or ok, and lacks results of "+text.Some(lost))
	}
	if lost := onlyIn(before.Points, after); after.GoTest.PassedOver && len(lost) > 0 && len(lines) == 0 {
		lines = append(lines, "  UNREADABLE: lines of the new output were passed over, and it lacks results of "+text.Some(lost))
	}
	return lines
}

// cutOff returns the points that go test seems not to have reached. If it said
// that it had finished, a missing benchmark was removed or left out on purpose.
func cutOff(before, after *samples.Run) []string {
	unfinished := len(after.GoTest.Unfinished) > 0
	switch {
	case after.Native || after.GoTest.Ended && !unfinished:
		return nil
	case len(after.Points) == 0:
		return onlyIn(before.Points, after)
	}
	last := after.Points[len(after.Points)-1]
	if !unfinished {
		// Output with no header may have been filtered, so only a missing end is a sign.
		end := slices.Index(before.Points, before.Find(last.Point))
		if end < 0 {
			return nil
		}
		return onlyIn(before.Points[end+1:], after)
	}
	lost := onlyIn(before.Points, after)
	expected := before.Taken(last.Point)
	if len(after.Points) > 1 { // -count may have changed
		expected = min(expected, len(after.Points[len(after.Points)-2].Rates))
	}
	if len(last.Rates) < expected {
		lost = append(lost, last.String())
	}
	return lost
}

// onlyIn names the points that other has neither measured nor failed at.
func onlyIn(points []*samples.Measured, other *samples.Run) (names []string) {
	for _, m := range points {
		if _, failed := other.Failures[m.Point]; !failed && other.Find(m.Point) == nil {
			names = append(names, m.String())
		}
	}
	return names
}

func warnUnmatched(before, after *samples.Run, warn func(string)) {
	if gone := onlyIn(before.Points, after); len(gone) > 0 {
		warn(fmt.Sprintf("only in the old run, and not compared: %s", text.Some(gone)))
	}
	if added := onlyIn(after.Points, before); len(added) > 0 {
		warn(fmt.Sprintf("only in the new run, and not compared: %s", text.Some(added)))
	}
	if n := len(before.Failures) + len(before.GoTest.Crashes); n > 0 {
		warn(fmt.Sprintf("the old run has %s, so it may lack points", text.Plural(n, "failure")))
	}
	if len(after.GoTest.Unfinished) > 0 {
		warn(fmt.Sprintf("the new output of %s stops without PASS or ok", text.Some(after.GoTest.Unfinished)))
	}
}
