package figure

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// A Scale is how an axis is divided.
type Scale string

// The scales. Auto is Log where one curve would flatten the others.
const (
	Auto   Scale = "auto"
	Linear Scale = "linear"
	Log    Scale = "log"
)

// tickLabel writes 1.5 G and 200 M, with no trailing zeros.
func tickLabel(v float64) string {
	number, prefix, _ := strings.Cut(text.SI(v), " ")
	if strings.Contains(number, ".") {
		number = strings.TrimSuffix(strings.TrimRight(number, "0"), ".")
	}
	return strings.TrimSpace(number + " " + prefix)
}

// roundStep returns the least of 1, 2, 5, 10, ... that is at least atLeast.
func roundStep(atLeast float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(atLeast)))
	for _, m := range []float64{1, 2, 5} {
		if m*decade >= atLeast {
			return m * decade
		}
	}
	return 10 * decade
}

// valueAxis sets an axis that covers low to high. A linear one starts at 0.
func valueAxis(a *plot.Axis, low, high float64, log bool, intervals int) {
	var ticks plot.ConstantTicks
	if !log {
		if high <= 0 {
			high = 1
		}
		a.Min, a.Max = 0, high*1.04
		for i, step := 0.0, roundStep(high/float64(intervals)); i*step <= a.Max; i++ {
			ticks = append(ticks, plot.Tick{Value: i * step, Label: tickLabel(i * step)})
		}
		a.Tick.Marker = ticks
		return
	}
	a.Scale, a.Min, a.Max = plot.LogScale{}, low/1.3, max(high*1.3, 4*low)
	decades := math.Log10(a.Max / a.Min)
	every := int(decades)/intervals + 1
	for e := int(math.Floor(math.Log10(a.Min))); math.Pow10(e) <= a.Max; e++ {
		for m := 1; m < 10; m++ {
			t := plot.Tick{Value: float64(m) * math.Pow10(e)}
			if m == 1 && e%every == 0 || decades < 2.2 && (m == 2 || m == 5) {
				t.Label = tickLabel(t.Value)
			}
			if t.Value >= a.Min && t.Value <= a.Max && (m == 1 || decades < 6) {
				ticks = append(ticks, t)
			}
		}
	}
	a.Tick.Marker = ticks
}

// countAxis sets an axis of whole numbers, for the sorted values xs. It labels
// them all if they fit, and otherwise round numbers and the ends.
func countAxis(a *plot.Axis, xs []float64, log bool, width vg.Length) {
	low, high := xs[0], xs[len(xs)-1]
	pad := max((high-low)*0.04, 0.1)
	if a.Min, a.Max = low-pad, high+pad; log {
		ratio := max(math.Pow(high/low, 0.04), 1.05)
		a.Scale, a.Min, a.Max = plot.LogScale{}, low/ratio, high*ratio
	}
	label := func(x float64) string { return strconv.Itoa(int(x)) }
	room := textStyle().Width(label(high)) + 4
	spaced := func(wanted []float64) (ticks plot.ConstantTicks) {
		for _, x := range wanted {
			if !slices.ContainsFunc(ticks, func(t plot.Tick) bool { return vg.Length(math.Abs(a.Norm(x)-a.Norm(t.Value)))*width < room }) {
				ticks = append(ticks, plot.Tick{Value: x, Label: label(x)})
			}
		}
		return ticks
	}
	ticks := spaced(xs)
	if len(ticks) < len(xs) {
		wanted := []float64{high, low}
		step := max(roundStep((high-low)*float64(1.4*room/width)), 1)
		if int(high)%int(step) != 0 && int(high)%8 == 0 {
			step = max(math.Exp2(math.Ceil(math.Log2((high-low)*float64(1.4*room/width)))), 1)
		}
		for x := step; x < high && !log; x += step {
			wanted = append(wanted, x)
		}
		for x := 2.0; x < high && log; x *= 2 {
			wanted = append(wanted, x)
		}
		ticks = spaced(slices.DeleteFunc(wanted, func(x float64) bool { return x < low }))
	}
	a.Tick.Marker = ticks
}

// unlabelled returns an axis's ticks with no text. A blank label keeps a major tick's length.
func unlabelled(a plot.Axis) (ticks plot.ConstantTicks) {
	for _, t := range a.Tick.Marker.Ticks(a.Min, a.Max) {
		if t.Label != "" {
			t.Label = " "
		}
		ticks = append(ticks, t)
	}
	return ticks
}
