package summary

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// missed is the share of runs that end with an interval without the true median,
// under the worst rule for stopping: as soon as it has none.
func missed(estimate estimator) float64 {
	const runs, longest = 300, 80
	random, misses := rand.New(rand.NewPCG(1, 2)), 0
	for range runs {
		var values []float64
		for range longest {
			values = append(values, random.NormFloat64())
			if e := estimate(values); e.Low > 0 || e.High < 0 {
				misses++
				break
			}
		}
	}
	return float64(misses) / runs
}

func TestOnlyTheOpenEndedIntervalSurvivesStoppingAtWill(t *testing.T) {
	if share := missed(openEnded); share > 0.05 {
		t.Errorf("the open-ended interval missed in %.0f%% of runs", 100*share)
	}
	if share := missed(fixed); share < 0.1 {
		t.Errorf("the ordinary interval missed in only %.0f%% of runs, so the test has no teeth", 100*share)
	}
}

func TestFewestSamplesForAnInterval(t *testing.T) {
	values := []float64{math.NaN(), 1, 2, 3, 4, 5, 6, 7, 8}
	for fewest, estimate := range map[int]estimator{MinSamples: fixed, MinOpenEnded: openEnded} {
		without, with := estimate(values[:fewest]), estimate(values[:fewest+1])
		if !math.IsNaN(without.Low) || with.Low != 1 || with.High != float64(fewest) {
			t.Errorf("%d samples give %v, and one fewer %v", fewest, with, without)
		}
	}
}

// The host's speed swings threefold from one sitting to the next.
func TestPairedRatiosHaveIntervalsOfTheirOwn(t *testing.T) {
	run := &samples.Run{Native: true, References: map[string]string{"w": "old"}, Settings: []samples.Setting{{Key: "thread-counts", Value: "1-2"}}}
	old, mine := samples.Series{Workload: "w", Impl: "old"}, samples.Series{Workload: "w", Impl: "mine"}
	for _, speed := range []float64{1, 3, 2, 1, 3, 2, 1} {
		paired := map[string]float64{samples.OverPrivate: 1, samples.OverFewest: 2, samples.OverReference: 8}
		run.Add(samples.Sample{Point: mine.Points(2)[0], Rate: 8 * speed, Metrics: paired})
		run.Add(samples.Sample{Point: mine.Points(2)[1], Rate: 8 * speed})
		run.Add(samples.Sample{Point: mine.Points(1)[0], Rate: 4 * speed})
		run.Add(samples.Sample{Point: old.Points(2)[0], Rate: speed})
	}
	r := Rows(run)[1]
	if r.Ratio.Spread() != 0 || r.Scaling != (Estimate{2, 2, 2}) || r.Relative != (Estimate{8, 8, 8}) || r.Reference != "old" || len(r.Metrics) != 0 {
		t.Errorf("got %+v", r)
	}
	if r.Rate.Spread() != 0.5 || !r.within(0.01, false) || r.Judge().Verdict != DoesScale {
		t.Errorf("the rate is %v, and the verdict %+v", r.Rate, r.Judge())
	}
}

func TestAVerdictFollowsTheInterval(t *testing.T) {
	one := Estimate{Median: 1, Low: math.NaN(), High: math.NaN()}
	for name, c := range map[string]struct {
		threads, base  int
		ratio, scaling Estimate
		want           Verdict
		between        []Verdict
	}{
		"clear":              {8, 1, Estimate{0.9, 0.85, 1}, Estimate{7, 6, 8}, DoesScale, nil},
		"straddles":          {8, 1, Estimate{0.9, 0.7, 1}, Estimate{7, 6, 8}, Inconclusive, []Verdict{ScalesInPart, DoesScale}},
		"a global":           {8, 1, Estimate{1, 0.9, 1.1}, Estimate{1, 1, 1.1}, ControlToo, nil},
		"collapse":           {8, 1, Estimate{0.05, 0.01, 0.09}, Estimate{0.4, 0.1, 0.7}, DoesNotScale, nil},
		"no control":         {8, 2, unknown, Estimate{3.8, 3.5, 4}, DoesScale, nil},
		"noisy, no control":  {2, 1, unknown, Estimate{1.9, 0.5, 5}, Inconclusive, []Verdict{DoesNotScale, DoesScale}},
		"one sample":         {4, 1, unknown, one, DoesNotScale, nil},
		"only a control":     {4, 4, Estimate{1, 0.9, 1.1}, one, DoesScale, nil},
		"nothing to compare": {1, 1, unknown, one, NotJudged, nil},
	} {
		r := Row{Point: samples.Point{Threads: c.threads}, Base: c.base, Ratio: c.ratio, Scaling: c.scaling}
		j := r.Judge()
		if j.Verdict != c.want || !slices.Equal(j.Between, c.between) || (j.Advice != "") != (c.want == Inconclusive) {
			t.Errorf("%s: got %+v", name, j)
		}
	}
}

func TestPairedIntervals(t *testing.T) {
	// The two-sided 5% points of Wilcoxon's signed-rank statistic.
	for n, want := range map[int]int{6: 0, 7: 2, 9: 5, 20: 52, 30: 137} {
		if got := excluded()[n]; got != want {
			t.Errorf("%d samples leave out %d means, not %d", n, got, want)
		}
	}
	const runs = 2000
	random, held := rand.New(rand.NewPCG(3, 4)), 0
	for range runs {
		values := make([]float64, 9)
		for i := range values {
			values[i] = 2 * math.Exp(0.02*random.NormFloat64()/random.Float64()) // with wild outliers
		}
		if e := paired(values); e.Low <= 2 && 2 <= e.High {
			held++
		}
	}
	if held < runs*95/100 || held > runs*98/100 {
		t.Errorf("the interval held the truth in %d of %d runs", held, runs)
	}
}
