package compare

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/summary"
)

// trial compares two made-up runs of 60 points on a host that drifts between them and within them.
// The first point has slowed by so much. It reports whether that one regressed, and whether another did.
func trial(random *rand.Rand, slowed float64, gauged bool) (caught, falseAlarm bool) {
	changes := make([]*change, 60)
	drift := 0.12 * random.NormFloat64()
	for i := range changes {
		follows := random.Float64()
		row := func(host, speed float64) *summary.Row {
			r := new(summary.Row)
			speed *= math.Exp(0.01 * random.NormFloat64()) // what a run has to itself
			for range 9 {
				empty := host + 0.08*random.NormFloat64()
				rate := speed * math.Exp(follows*empty+0.03*random.NormFloat64())
				r.Rates = append(r.Rates, rate)
				if gauged {
					r.Gauged = append(r.Gauged, rate/math.Exp(empty))
				}
			}
			return r
		}
		changes[i] = &change{before: row(0, 1), after: row(drift, 1-slowed)}
		slowed = 0
	}
	judge(changes, 5)
	for _, c := range changes[1:] {
		falseAlarm = falseAlarm || c.verdict == regressed
	}
	return changes[0].verdict == regressed, falseAlarm
}

func TestDriftIsNoRegression(t *testing.T) {
	const trials = 200
	count := func(gauged bool) (caught, falseAlarms int) {
		random := rand.New(rand.NewPCG(1, 1))
		for range trials {
			found, cried := trial(random, 0.2, gauged)
			if found {
				caught++
			}
			if cried {
				falseAlarms++
			}
		}
		return caught, falseAlarms
	}
	if caught, falseAlarms := count(true); caught < trials*9/10 || falseAlarms > trials/20 {
		t.Errorf("in %d trials it caught %d and cried wolf in %d", trials, caught, falseAlarms)
	}
	if _, falseAlarms := count(false); falseAlarms <= trials/20 {
		t.Errorf("without the empty call it cried wolf in only %d, so the test has no teeth", falseAlarms)
	}
}

func TestVerdicts(t *testing.T) {
	steady := []float64{100, 101, 99, 100, 102, 98}
	for name, c := range map[string]struct {
		before, after []float64
		threshold     float64
		want          verdict
	}{
		"identical":         {[]float64{7, 7, 7, 7, 7, 7, 7}, []float64{7, 7, 7, 7}, 0, unchanged},
		"no noise":          {[]float64{7, 7, 7, 7}, []float64{5, 5, 5, 5}, 5, regressed},
		"an outlier":        {steady, []float64{100, 101, 99, 100, 102, 3}, 5, unchanged},
		"an outlier hides":  {steady, []float64{80, 81, 79, 80, 82, 900}, 5, regressed},
		"noisy":             {steady, []float64{50, 130, 70, 110, 60, 95}, 5, inconclusive},
		"a little":          {steady, []float64{96, 97, 96, 97, 96, 97}, 5, slower},
		"anything goes":     {steady, []float64{1, 1, 1, 2}, 100, slower},
		"faster":            {steady, []float64{120, 121, 119, 120}, 5, faster},
		"three are too few": {steady, []float64{1, 1, 1}, 5, tooFew},
	} {
		got := &change{before: &summary.Row{Rates: c.before}, after: &summary.Row{Rates: c.after}}
		judge([]*change{got}, c.threshold)
		if got.verdict != c.want {
			t.Errorf("%s: %s, %+v", name, got.verdict, got.shift)
		}
	}
}
