package runner

import (
	"context"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

func plan(cpus int, quota float64, threads string) (*Plan, error) {
	p := &Plan{Options: Options{Threads: threads, Samples: 3, Time: time.Second, Seed: 1}, host: &host.Host{Quota: quota}}
	for id := range cpus {
		p.order = append(p.order, host.CPU{ID: id, Core: id})
	}
	for _, impl := range strings.Fields("a b c d") {
		p.series = append(p.series, samples.Series{Workload: "w", Impl: impl})
	}
	return p, p.chooseThreads()
}

func TestAQuotaNeverFlattensACurve(t *testing.T) {
	if p, err := plan(64, 4.5, ""); err != nil || slices.Max(p.threads) != 4 {
		t.Errorf("the default sweep is %v, %v", p.threads, err)
	}
	for threads, quota := range map[string]float64{"1,5": 4.5, "": 0.5} {
		if _, err := plan(64, quota, threads); err == nil || !strings.Contains(err.Error(), "quota") {
			t.Errorf("threads %q under a quota of %v: %v", threads, quota, err)
		}
	}
}

func TestScheduleIsSeededAndKeepsControlsAdjacent(t *testing.T) {
	p, _ := plan(4, 0, "")
	order, seen := p.schedule(0), map[samples.Point]int{}
	for i, point := range order {
		seen[point] += p.Samples
		control := samples.Point{Series: point.Series, Instances: samples.Private, Threads: point.Threads}
		if j := slices.Index(order, control); point.Threads > 1 && (j < i-1 || j > i+1) {
			t.Errorf("%v is at %d, and its control at %d", point, i, j)
		}
	}
	if !maps.Equal(seen, p.missing()) || len(seen) != 4*7 || !slices.Equal(order, p.schedule(0)) || slices.Equal(order, p.schedule(1)) {
		t.Errorf("the order is %v", order)
	}
}

func TestRetriesAreBoundedAndIgnoreThroughput(t *testing.T) {
	for _, c := range []struct {
		disturbed        []float64
		budget, attempts int
	}{{[]float64{0}, 9, 1}, {[]float64{1, 0}, 9, 2}, {[]float64{1, 1, 1, 0}, 9, 3}, {[]float64{1, 1, 0}, 1, 2}} {
		p, _ := plan(1, 0, "")
		attempts := 0
		r := run{Plan: p, retries: c.budget, take: func(context.Context, measure.Job) (samples.Sample, error) {
			attempts++ // and each is slower than the last
			return samples.Sample{Rate: 1 / float64(attempts), Metrics: map[string]float64{samples.Disturbed: c.disturbed[attempts-1]}}, nil
		}}
		s, err := r.sample(t.Context(), samples.Point{Threads: 1})
		if err != nil || attempts != c.attempts || s.Rate != 1/float64(attempts) || s.Metrics[samples.Disturbed] != c.disturbed[attempts-1] {
			t.Errorf("%+v: %d attempts gave %+v, %v", c, attempts, s, err)
		}
	}
}
