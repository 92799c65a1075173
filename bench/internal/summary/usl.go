package summary

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// MinFitPoints is the fewest thread counts that are fitted.
const MinFitPoints = 6

// A USL is a fit of the Universal Scalability Law: n threads make
// λn / (1 + σ(n-1) + κn(n-1)) calls a second.
type USL struct {
	Lambda, Sigma, Kappa float64
	Error                float64 // the root mean square of the relative residuals
}

// At returns the fitted rate.
func (u USL) At(n float64) float64 { return u.Lambda * n / (1 + u.Sigma*(n-1) + u.Kappa*n*(n-1)) }

// Fit fits one series, with σ and κ not negative. It reports false if there are too few points.
//
// n/rate is linear in 1/λ, σ/λ and κ/λ. Dividing each equation by its n/rate
// makes the residuals relative, so the largest rates do not decide the fit.
func Fit(rows []*Row) (best USL, ok bool) {
	if len(rows) < MinFitPoints {
		return best, false
	}
	for _, terms := range [][]int{{0}, {0, 1}, {0, 2}, {0, 1, 2}} {
		a, ones := mat.NewDense(len(rows), len(terms), nil), mat.NewVecDense(len(rows), nil)
		unit := rows[0].Rate.Median
		for i, r := range rows {
			n := float64(r.Threads)
			for j, term := range terms {
				a.Set(i, j, [3]float64{1, n - 1, n * (n - 1)}[term]*r.Rate.Median/unit/n)
			}
			ones.SetVec(i, 1)
		}
		var x mat.VecDense
		if x.SolveVec(a, ones) != nil || mat.Min(&x) <= 0 {
			continue
		}
		var c [3]float64
		for j, term := range terms {
			c[term] = x.AtVec(j)
		}
		u := USL{Lambda: unit / c[0], Sigma: c[1] / c[0], Kappa: c[2] / c[0]}
		for _, r := range rows {
			residual := u.At(float64(r.Threads))/r.Rate.Median - 1
			u.Error += residual * residual / float64(len(rows))
		}
		// A further term must earn its place by more than rounding.
		if u.Error = math.Sqrt(u.Error); !ok || u.Error < best.Error-1e-9 {
			best, ok = u, true
		}
	}
	return best, ok
}

// Peak returns the row with the highest rate.
func Peak(rows []*Row) *Row {
	peak := rows[0]
	for _, r := range rows {
		if r.Rate.Median > peak.Rate.Median {
			peak = r
		}
	}
	return peak
}
