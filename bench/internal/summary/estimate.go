package summary

import (
	"fmt"
	"math"
	"slices"

	"golang.org/x/perf/benchmath"
	"gonum.org/v1/gonum/stat/combin"
)

const (
	// MinSamples is the fewest samples that give a 95% interval for their median.
	MinSamples = 6
	// MinOpenEnded is the same for a run that chose when to stop.
	MinOpenEnded = 8

	confidence = 0.95
)

// An Estimate is a median and its 95% interval.
type Estimate struct{ Median, Low, High float64 }

var unknown = Estimate{Median: math.NaN(), Low: math.NaN(), High: math.NaN()}

// Spread returns the distance to the farther end of the interval, over the median.
func (e Estimate) Spread() float64 { return math.Max(e.High-e.Median, e.Median-e.Low) / e.Median }

// SpreadText returns the spread as in "±3%", rounded up, or "-" if there is no interval.
func (e Estimate) SpreadText() string {
	if math.IsNaN(e.Spread()) {
		return "-"
	}
	return fmt.Sprintf("±%.0f%%", math.Ceil(100*e.Spread()))
}

// ends returns the interval, or the median twice if there is none.
func (e Estimate) ends() [2]float64 {
	if math.IsNaN(e.Low) {
		return [2]float64{e.Median, e.Median}
	}
	return [2]float64{e.Low, e.High}
}

// over is the ratio of two estimates that were not paired. Its interval holds
// wherever both of theirs do, which in practice is more often than 95%.
func (e Estimate) over(base Estimate) Estimate {
	return Estimate{Median: e.Median / base.Median, Low: e.Low / base.High, High: e.High / base.Low}
}

// An estimator gives the median of some values. It passes over NaNs.
type estimator func(values []float64) Estimate

// known returns the values that are not NaN, in ascending order.
func known(values []float64) *benchmath.Sample {
	return benchmath.NewSample(slices.DeleteFunc(slices.Clone(values), math.IsNaN), &benchmath.DefaultThresholds)
}

func middle(sorted []float64) float64 {
	n := len(sorted)
	if n == 0 {
		return math.NaN()
	}
	return (sorted[(n-1)/2] + sorted[n/2]) / 2
}

// Median returns the median of the values that are not NaN.
func Median(values []float64) float64 { return middle(known(values).Values) }

// fixed is for a number of samples that was set beforehand.
func fixed(values []float64) Estimate {
	sample := known(values)
	e := unknown
	e.Median = middle(sample.Values)
	if len(sample.Values) >= MinSamples {
		s := benchmath.AssumeNothing.Summary(sample, confidence)
		e.Low, e.High = s.Lo, s.Hi
	}
	return e
}

// openEnded is for samples that went on until the interval looked narrow, when an
// ordinary interval would miss more often than it says. This one, a confidence
// sequence, holds at every number of samples at once, and so under any rule for stopping.
//
// Each sample falls below the true median by the toss of a fair coin. Bet on that
// coin with a uniform prior on its bias: after k of n the stake has grown
// 2^n / ((n+1) C(n,k)) times, and a fair game reaches 20 times with a chance of
// at most 5%, ever. So a value with only k samples beyond it is ruled out if that k would have.
func openEnded(values []float64) Estimate {
	sorted := known(values).Values
	e := unknown
	e.Median = middle(sorted)
	n := len(sorted)
	for k := range n / 2 {
		stake := float64(n)*math.Ln2 - math.Log(float64(n+1)) - combin.LogGeneralizedBinomial(float64(n), float64(k))
		if stake < -math.Log(1-confidence) {
			break
		}
		e.Low, e.High = sorted[k], sorted[n-1-k]
	}
	return e
}
