package compare

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/scrbench/scrbench/bench/internal/summary"
)

const (
	// alpha is the chance that a comparison of like with like finds any change at all, over all its points.
	alpha = 0.05
	// With fewer samples on a side, nothing is known of its noise.
	leastSamples = 4
)

// A verdict says what became of a point.
type verdict string

const (
	tooFew       verdict = "too few samples to test"
	unchanged    verdict = "no significant change"
	faster       verdict = "faster"
	slower       verdict = "slower, within the threshold"
	inconclusive verdict = "inconclusive"
	regressed    verdict = "REGRESSION"
)

// A change is one point's, from the old run to the new.
type change struct {
	before, after *summary.Row
	shift         shift
	gauged        bool    // the shift allows for the host's drift
	p             float64 // that nothing changed, allowing for the number of points
	verdict       verdict
}

// percent returns the change in calls a second.
func (c *change) percent() float64 { return 100 * math.Expm1(c.shift.size) }

// judge gives each change its verdict. A regression must be slower by more than
// threshold percent beyond doubt: runs differ by more than their samples
// do, and a test against no change at all would take that for one.
func judge(changes []*change, threshold float64) {
	limit := math.Log1p(-threshold / 100)
	var tested []*change
	var anyChange, pastLimit []float64
	for _, c := range changes {
		c.verdict, c.p = tooFew, math.NaN()
		if min(len(c.before.Rates), len(c.after.Rates)) < leastSamples {
			continue
		}
		c.shift, c.gauged = shiftOf(c.before, c.after)
		tested = append(tested, c)
		anyChange = append(anyChange, 2*min(c.shift.above(0), 1-c.shift.above(0)))
		pastLimit = append(pastLimit, 2*c.shift.above(limit))
	}
	anyChange, pastLimit = holm(anyChange), holm(pastLimit)
	for i, c := range tested {
		c.p = anyChange[i]
		switch {
		case pastLimit[i] <= alpha:
			c.verdict = regressed
		case c.shift.size < limit:
			c.verdict = inconclusive
		case c.p > alpha:
			c.verdict = unchanged
		case c.shift.size < 0:
			c.verdict = slower
		default:
			c.verdict = faster
		}
	}
}

// holm adjusts p-values for there being many of them.
func holm(ps []float64) []float64 {
	order := make([]int, len(ps))
	for i := range order {
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(ps[a], ps[b]) })
	adjusted, floor := make([]float64, len(ps)), 0.0
	for rank, i := range order {
		floor = max(floor, min(ps[i]*float64(len(ps)-rank), 1))
		adjusted[i] = floor
	}
	return adjusted
}

// A shift is a difference in the logarithm of the rate, with its uncertainty.
type shift struct{ size, variance, freedom float64 }

// above returns the p-value of the shift being no lower than a limit.
func (s shift) above(limit float64) float64 {
	switch {
	case s.variance > 0 && !math.IsInf(limit, 0):
		return distuv.StudentsT{Sigma: 1, Nu: s.freedom}.CDF((s.size - limit) / math.Sqrt(s.variance))
	case s.size == limit:
		return 0.5
	case s.size > limit:
		return 1
	}
	return 0
}

// shiftOf allows for the host's drift, if both runs timed the empty call beside every sample.
func shiftOf(before, after *summary.Row) (s shift, gauged bool) {
	old, now := sideOf(before), sideOf(after)
	if old.host == nil || now.host == nil {
		return yuen(old.rate, now.rate), false
	}
	follows, variance := sensitivity(old, now)
	drift := stat.Mean(now.host, nil) - stat.Mean(old.host, nil)
	s = yuen(old.without(follows), now.without(follows))
	s.variance += variance * drift * drift
	return s, true
}

// A side is the logarithms of a point's samples in one run, and of the empty call's beside them.
type side struct{ rate, host []float64 }

func sideOf(r *summary.Row) side {
	s := side{rate: make([]float64, len(r.Rates))}
	for i, rate := range r.Rates {
		s.rate[i] = math.Log(rate)
	}
	if r.Gauged == nil || slices.ContainsFunc(r.Gauged, func(ratio float64) bool { return !(ratio > 0) }) {
		return s
	}
	for i, ratio := range r.Gauged {
		s.host = append(s.host, s.rate[i]-math.Log(ratio))
	}
	return s
}

// without returns the rates as they would have been on a steady host.
func (s side) without(follows float64) []float64 {
	steady := make([]float64, len(s.rate))
	for i := range steady {
		steady[i] = s.rate[i] - follows*s.host[i]
	}
	return steady
}

// sensitivity returns how far a point follows the empty call, and the variance of that.
// Plain arithmetic follows it fully, and a loop that waits on memory hardly at all. So it
// is fitted within the runs, starting from a half, give or take a half, for a host too steady to tell.
func sensitivity(sides ...side) (follows, variance float64) {
	const guess, guessVariance = 0.5, 0.25
	var hh, hr, rr, freedom float64
	for _, s := range sides {
		n := float64(len(s.rate) - 1)
		hh += n * stat.Variance(s.host, nil)
		hr += n * stat.Covariance(s.host, s.rate, nil)
		rr += n * stat.Variance(s.rate, nil)
		freedom += n
	}
	if hh == 0 {
		return guess, guessVariance
	}
	noise := max((rr-hr*hr/hh)/(freedom-1), 1e-12)
	variance = 1 / (hh/noise + 1/guessVariance)
	return variance * (hr/noise + guess/guessVariance), variance
}

// yuen compares means that leave out the top and bottom fifth, so that an outlier
// neither makes a change nor hides one. A rank test would do that too, but with ten
// samples its least p is too large to stand out among hundreds of points. It sorts its arguments.
func yuen(old, now []float64) shift {
	a, b := trimmed(old), trimmed(now)
	variance := a.variance + b.variance
	return shift{
		size:     b.size - a.size,
		variance: variance,
		freedom:  max(variance*variance/max(a.variance*a.variance/a.freedom+b.variance*b.variance/b.freedom, math.SmallestNonzeroFloat64), 1),
	}
}

// trimmed returns a trimmed mean, with the variance that follows from pulling the trimmed values in to the ends.
func trimmed(values []float64) shift {
	slices.Sort(values)
	n, cut := len(values), len(values)/5
	for i := range cut {
		values[i], values[n-1-i] = values[cut], values[n-1-cut]
	}
	kept := float64(n - 2*cut)
	return shift{
		size:     values[cut] + meanOver(values[cut:n-cut], values[cut]),
		variance: stat.Variance(values, nil) * float64(n-1) / (kept * (kept - 1)),
		freedom:  kept - 1,
	}
}

// meanOver returns the mean of the values' distances from an origin, which is exactly 0 if they all equal it.
func meanOver(values []float64, origin float64) (mean float64) {
	for _, v := range values {
		mean += (v - origin) / float64(len(values))
	}
	return mean
}
