package subject

import (
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
	"github.com/scrbench/scrbench/workloads"
)

func catalog(t testing.TB, extra ...workloads.Catalog) *Catalog {
	t.Helper()
	c, err := NewCatalog(append([]workloads.Catalog{workloads.Builtin()}, extra...)...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestEveryBuiltinPassesItsChecks(t *testing.T) {
	c := catalog(t)
	var emulated []string
	for _, w := range c.Workloads {
		if w.Available != nil && w.Available() != nil {
			continue
		}
		if w.Spec != nil {
			v, err := c.CheckClaim(w.Name, c.ImplsOf(w.Spec)[0].Name)
			if err != nil || v.Refuted() != nil {
				t.Errorf("%s: %v, %v", w.Name, err, v.Refuted())
			}
			if v.Exhibited == specs.Yes {
				emulated = append(emulated, w.Name)
			}
		}
		for _, impl := range c.ImplNames(&w) {
			s, err := c.Subject(ID{Workload: w.Name, Impl: impl, Share: 50})
			if err == nil {
				_, err = s.Check(3)
			}
			if err != nil {
				t.Errorf("%s on %s: %v", w.Name, impl, err)
			}
		}
	}
	want := []string{"fd-lowest-close-bad", "counter-iszero", "counter-quiet-inc", "queue-take-empty", "map-read", "map-write-distinct"}
	if !slices.Equal(emulated, want) {
		t.Errorf("these commute as exhibited: %v", emulated)
	}
}

func linearizable(impl machine.Impl, runs uint64) error {
	calls := impl.Spec.Calls(-1, 0, 1, 2, 3, 6)
	byOp := make([][]specs.Call, len(impl.Spec.Ops))
	for _, c := range calls {
		byOp[c.Op] = append(byOp[c.Op], c)
	}
	for run := range runs {
		err := InSpec(impl.Spec, Concurrently(Handles(impl.New(3), 3), func(t int, h machine.Handle) {
			rng := rand.New(rand.NewPCG(run, uint64(t)))
			for range 20 {
				if rng.IntN(8) == 0 {
					runtime.Gosched()
				}
				op := byOp[rng.IntN(len(byOp))]
				h.Do(op[rng.IntN(len(op))])
			}
		}))
		if err != nil {
			return err
		}
	}
	return nil
}

func TestEveryImplementationIsLinearizable(t *testing.T) {
	for _, impl := range catalog(t).Impls {
		if err := linearizable(impl, 100); err != nil {
			t.Errorf("%s of %s: %v", impl.Name, impl.Spec.Name, err)
		}
	}
}

// lossy is a counter whose inc is not atomic, which only concurrency shows.
type lossy struct{ n atomic.Int64 }

func (l *lossy) Thread(int) machine.Handle { return l }

func (l *lossy) Do(specs.Call) specs.Response {
	n := l.n.Load() + 1
	runtime.Gosched()
	l.n.Store(n)
	return specs.Response(n)
}

func TestChecksCatchWhatIsBroken(t *testing.T) {
	var drift int64
	workload := func(name string, spec *specs.Spec, claim workloads.Claim, call func(h machine.Handle, i int)) workloads.Workload {
		return workloads.Workload{Name: name, Spec: spec, Claim: claim, Run: func(h machine.Handle, _ *workloads.Thread, from, to int) {
			for i := from; i < to; i++ {
				call(h, i)
			}
		}}
	}
	inc := func(h machine.Handle, _ int) { h.Do(specs.Call{Op: counter.Inc}) }
	c := catalog(t, workloads.Catalog{
		Impls: []machine.Impl{
			{Name: "lossy", Spec: counter.Spec, New: func(int) machine.Instance { return new(lossy) }},
			{Name: "mute", Spec: counter.Spec, New: func(int) machine.Instance { return noop{} }},
		},
		Workloads: []workloads.Workload{
			workload("too-hopeful", counter.Spec, workloads.Inside, inc),
			workload("too-gloomy", counter.Quiet, workloads.NonCommuting, inc),
			workload("drifts", counter.Quiet, workloads.Inside, func(h machine.Handle, _ int) { drift++; h.Do(specs.Call{A: drift}) }),
			workload("uneven", counter.Quiet, workloads.Inside, func(h machine.Handle, i int) {
				for range 1 + i%2 {
					inc(h, i)
				}
			}),
		},
	})
	for id, want := range map[ID]string{
		{Workload: "counter-inc", Impl: "lossy"}: "wrong response",
		{Workload: "counter-inc", Impl: "mute"}:  "a: inc() -> 0",
		{Workload: "drifts", Impl: Oracle}:       "ended in oracle mode",
		{Workload: "uneven", Impl: "mutex"}:      "the same number",
	} {
		s, err := c.Subject(id)
		if err == nil {
			_, err = s.Check(2)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", id, err, want)
		}
	}
	for name, want := range map[string]string{"too-hopeful": "b: inc() -> 7", "too-gloomy": "SIM-commute in counter-quiet"} {
		if v, err := c.CheckClaim(name, "mutex"); err != nil || v.Refuted() == nil || !strings.Contains(v.Refuted().Error(), want) {
			t.Errorf("%s: got %v, %v", name, v.Refuted(), err)
		}
	}
}

func TestBadCataloguesAreRefused(t *testing.T) {
	f := machine.Func("f", func(int) func(int) { return func(int) {} })
	for want, w := range map[string]workloads.Workload{
		"a name is":      workloads.Func("a/b", f),
		"which is taken": workloads.Func("w", f, f),
		"needs Impls":    workloads.Func("w"),
		"has no Run":     {Name: "w"},
		"needs a Why":    {Name: "w", Impls: []machine.Impl{f}, Run: workloads.Func("w").Run, Reasoned: workloads.Reasoning{Commutes: specs.Yes}},
		"has no New":     workloads.Func("w", machine.Impl{Name: "f"}),
	} {
		if _, err := NewCatalog(workloads.Catalog{Workloads: []workloads.Workload{w}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestPatternsExpandToNames(t *testing.T) {
	c := catalog(t)
	got, err := c.Expand([]string{"map-read", "bag-*", "map-[rx]*", "fd-ope?"})
	if want := []string{"map-read", "bag-put-take", "bag-drain", "fd-open"}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for pattern, want := range map[string]string{"zz*": "no workload matches", "fd-[": "is not a pattern", "map-wrt": "choose from map-write-distinct, map-write-same, or the others", "": "no workload is named"} {
		if _, err := c.Expand([]string{"fd-open", pattern}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", pattern, err, want)
		}
	}
}

func TestEachPrivateRecordingFitsItsThread(t *testing.T) {
	const threads, iterations = 5, 20
	s, err := catalog(t).Subject(ID{Workload: "map-write-distinct", Impl: Oracle})
	if err != nil {
		t.Fatal(err)
	}
	shared, private, err := s.RecordAll(threads, iterations)
	if err != nil || shared == nil || len(private) != threads {
		t.Fatalf("got %v, %v, %v", shared, private, err)
	}
	for thread, h := range private {
		cast := Cast{First: thread, Threads: 1, Count: threads}
		m := s.New(cast, h)
		s.Work.Run(m.Thread(0), cast.Role(0, s.Setup(m.Thread(0), cast, nil)), 0, iterations)
		if _, err := s.Finish(m); err != nil {
			t.Errorf("thread %d: %v", thread, err)
		}
	}
}

// It reports the slowest check of a built-in pair, and the time to record the paper's region.
func BenchmarkPreparing512Threads(b *testing.B) {
	const threads = 512
	c := catalog(b)
	timed := func(id ID, f func(*Subject) error) time.Duration {
		start := time.Now()
		s, err := c.Subject(id)
		if err == nil {
			err = f(s)
		}
		if err != nil {
			b.Fatalf("%v: %v", id, err)
		}
		return time.Since(start)
	}
	check := func(s *Subject) error {
		_, err := s.Check(threads)
		return err
	}
	record := func(s *Subject) error {
		_, _, err := s.RecordAll(threads, Limit(s.Work))
		return err
	}
	for b.Loop() {
		var slowest time.Duration
		for _, w := range c.Workloads {
			for _, impl := range c.ImplNames(&w) {
				slowest = max(slowest, timed(ID{Workload: w.Name, Impl: impl, Share: 50}, check))
			}
		}
		b.ReportMetric(slowest.Seconds(), "slowest-check-s")
		b.ReportMetric(timed(ID{Workload: "fd-open", Impl: Oracle}, record).Seconds(), "record-s")
	}
}
