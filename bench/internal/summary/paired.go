package summary

import (
	"math"
	"slices"
	"sync"
)

// Past this many samples the median's own interval is narrow enough, and far cheaper.
const maxPaired = 100

// paired is for ratios of points that took turns, in a number set beforehand.
// Noise then pushes a ratio's logarithm up as readily as down, so it can use
// Hodges and Lehmann's estimate and Wilcoxon's interval: order statistics of the
// means of every two samples. That is as safe from outliers as the plain median's
// interval is in practice, and as narrow with two thirds of the samples.
func paired(values []float64) Estimate {
	sorted := known(values).Values
	if len(sorted) < MinSamples || len(sorted) > maxPaired || sorted[0] <= 0 {
		return fixed(values)
	}
	var means []float64
	for i, a := range sorted {
		for _, b := range sorted[i:] {
			means = append(means, math.Sqrt(a*b))
		}
	}
	slices.Sort(means)
	k := excluded()[len(sorted)]
	return Estimate{Median: middle(means), Low: means[k], High: means[len(means)-1-k]}
}

// excluded returns, for each number of samples, how many means lie beyond each end of the interval.
var excluded = sync.OnceValue(func() []int {
	counts := make([]int, maxPaired+1)
	// chance[w] is the chance that the ranks of the samples below the centre add up to w.
	chance := make([]float64, maxPaired*(maxPaired+1)/2+1)
	chance[0] = 1
	for n := 1; n <= maxPaired; n++ {
		for w := len(chance) - 1; w >= 0; w-- {
			chance[w] /= 2
			if w >= n {
				chance[w] += chance[w-n] / 2
			}
		}
		for tail := chance[0] + chance[1]; tail <= (1-confidence)/2; tail += chance[counts[n]+1] {
			counts[n]++
		}
	}
	return counts
})
