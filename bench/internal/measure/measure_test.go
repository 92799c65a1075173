package measure

import (
	"math"
	"os"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

func TestMain(m *testing.M) {
	if child.Current() == Kind {
		c, err := subject.NewCatalog(workloads.Builtin())
		if err != nil {
			panic(err)
		}
		Serve(c)
	}
	os.Exit(m.Run())
}

// The other thread starts in the midst of iteration 10, and stops in the midst of 30.
func TestOnlyWorkWhileAllThreadsRunIsCounted(t *testing.T) {
	c := new(control)
	l := loop{control: c, limit: 100, maxBatch: 1, batch: 1, stride: 1, program: func(_ machine.Handle, _ *workloads.Thread, from, _ int) {
		switch from {
		case 10:
			c.start(2)
		case 30:
			c.stop()
		}
	}}
	if got := l.run(nil, nil, 2, math.MaxInt64); got != (Tally{Counted: 19, Edge: 2, Made: 31}) {
		t.Errorf("got %+v", got)
	}
}

func TestNothingCountsIfAThreadEndsBeforeAllStart(t *testing.T) {
	c := new(control)
	l := loop{control: c, limit: 50, maxBatch: 8, batch: 1, stride: 1, program: func(machine.Handle, *workloads.Thread, int, int) {}}
	first, second := l.run(nil, nil, 2, math.MaxInt64), l.run(nil, nil, 2, math.MaxInt64)
	if length, _ := c.window(); first != (Tally{Made: 50}) || second != (Tally{}) || length != 0 {
		t.Errorf("got %+v, %+v and a window of %d", first, second, length)
	}
	if n := testing.AllocsPerRun(10, func() { c.reset(1); l.run(nil, nil, 1, 1) }); n != 0 {
		t.Errorf("the loop allocates %v times", n)
	}
}

func TestSummary(t *testing.T) {
	ran, never := counters.Reading{Value: 1000, Enabled: 2, Running: 1}, counters.Reading{Enabled: 2}
	parts := []part{
		{Tally: Tally{Counted: 300, Made: 350}, Window: time.Second / 2, Elapsed: time.Second, Usage: host.Usage{Known: true}, Readings: []counters.Reading{ran, ran}},
		{Tally: Tally{Counted: 100, Made: 150}, Readings: []counters.Reading{ran, never}},
	}
	job := Job{PerIter: 2, Events: []counters.Event{{Name: "a"}, {Name: "b"}}}
	s, err := summarize(job, parts, 0, true)
	if _, has := s.Metrics["b/op"]; err != nil || s.Calls != 800 || s.Rate != 1600 || s.Metrics["a/op"] != 4 || has || s.Metrics[samples.Fairness] != 1.0/3 || s.Metrics[samples.Disturbed] != 0 {
		t.Errorf("got %+v, %v", s, err)
	}
	if s, _ := summarize(job, parts, time.Second/5, true); s.Metrics[samples.Disturbed] != 1 {
		t.Error("stolen time is not flagged")
	}
	parts[1].Usage.Waited = time.Second / 5
	if s, _ := summarize(job, parts, 0, true); s.Metrics[samples.Disturbed] != 1 {
		t.Error("a thread that was kept off its CPU is not flagged")
	}
}

// Software events take the same path as a PMU's, and this workload faults exactly once a call.
func TestCountersCountOnlyTheCalls(t *testing.T) {
	e, _ := counters.Parse(nil, "page-faults")
	events, lack := counters.Probe([]counters.Event{e})
	if lack != nil {
		t.Skip(lack)
	}
	for _, private := range []bool{false, true} {
		s, err := Sample(t.Context(), Job{ID: subject.ID{Workload: "sys-page-fault", Impl: "linux"}, Private: private, CPUs: []int{0, 0},
			Time: 50 * time.Millisecond, Timeout: time.Minute, Events: events, PerIter: 1})
		if faults := s.Metrics[events[0].Unit()]; err != nil || faults < 0.98 || faults > 1.2 {
			t.Errorf("private %v: %v faults a call, %v", private, faults, err)
		}
	}
}

func TestHelpersOnManyCPUsDoNotExcuseAWait(t *testing.T) {
	parts, m := make([]part, 256), map[string]float64{}
	parts[0].Elapsed, parts[0].HelperTime, parts[9].Usage.Waited = 100*time.Millisecond, 80*time.Millisecond, 20*time.Millisecond
	if addNoise(m, Job{}, parts, 0); m[samples.Disturbed] != 1 {
		t.Errorf("got %v", m)
	}
}

func TestLatencySamplesBigMachines(t *testing.T) {
	order := make([]int, 512)
	for i := range order {
		order[i] = i
	}
	if picked := LatencyCPUs(order); len(picked) != maxLatencyCPUs || picked[1] != 1 || picked[len(picked)-1] < 480 {
		t.Errorf("picked %v", picked)
	}
}
