package measure

import (
	"os"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/unsafely"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

func TestMain(m *testing.M) {
	if child.Current() == Kind {
		c, err := subject.NewCatalog(workloads.Builtin(), probes())
		if err != nil {
			panic(err)
		}
		Serve(c)
	}
	os.Exit(m.Run())
}

// probes panic if the harness breaks a promise, or misbehave on purpose.
func probes() workloads.Catalog {
	// The iterations of an instance come in order and stop at the limit, however they are sliced.
	const limit = 50_000
	inOrder := workloads.Func("in-order", machine.Func("probe", func(threads int) func(int) {
		made := make([]int, 32*threads)
		return func(t int) {
			made[32*t]++
			if made[32*t] > limit {
				panic("past the limit")
			}
		}
	}))
	inOrder.Limit = limit
	stuck := workloads.Func("stuck", machine.Func("probe", func(int) func(int) { return func(int) {} }))
	stuck.Processes = true
	stuck.Run = func(_ machine.Handle, t *workloads.Thread, _, _ int) {
		if t.ID == 2 {
			waitForever()
		}
	}
	simple := func(name string, call func(int)) workloads.Workload {
		return workloads.Func(name, machine.Func("probe", func(int) func(int) { return call }))
	}
	heavy := workloads.Func("heavy", machine.Func("probe", func(int) func(int) {
		ballast := make([]byte, 2*GarbagePerThread)
		return func(int) { ballast[0]++ }
	}))
	heavy.Limit = 10
	// Its goroutines take every spare P, so a worker that the lock wakes must wait for another worker's.
	polled := workloads.Func("polled", machine.Func("probe", func(int) func(int) {
		var mu sync.Mutex
		for range 2 {
			go func() {
				for { //nolint:revive,staticcheck // it spins
				}
			}()
		}
		return func(int) {
			mu.Lock()
			defer mu.Unlock()
			spinUntil(unsafely.Now() + int64(20*time.Microsecond))
		}
	}))
	var sink atomic.Pointer[[4096]byte]
	wasteful := workloads.Func("wasteful", machine.Func("probe", func(int) func(int) {
		for range 1 << 16 {
			sink.Store(new([4096]byte))
		}
		return func(int) {}
	}))
	return workloads.Catalog{Workloads: []workloads.Workload{inOrder, stuck, heavy, wasteful, polled,
		simple("spins", func(int) {}),
		simple("sleeps", func(int) { time.Sleep(10 * time.Microsecond) }),
		simple("allocates", func(int) { sink.Store(new([4096]byte)) }),
	}}
}

func waitForever() { select {} }

func probeJob(workload string, threads int) Job {
	return Job{ID: subject.ID{Workload: workload, Impl: "probe"}, CPUs: make([]int, threads), PerIter: 1, Timeout: time.Minute}
}

func start(t *testing.T, job Job) *Player {
	t.Helper()
	p, err := Start(t.Context(), job, func(w samples.Warning) { t.Error(w) })
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(p.Close)
	return p
}

// sample warms up, and plays until so much has been timed.
func sample(t *testing.T, job Job, slice, timed time.Duration) (pairing.Needs, map[string]float64) {
	t.Helper()
	p := start(t, job)
	needs, err := p.WarmUp(t.Context(), 20*time.Millisecond)
	for calls := 0.0; err == nil && (timed > 0 || calls == 0); {
		var s pairing.Slice
		s, err = p.Play(t.Context(), slice)
		calls += s.Calls
		timed -= max(s.Window, slice/10)
	}
	if err != nil {
		t.Fatal(err)
	}
	metrics, err := p.Finish(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return needs, metrics
}

func TestAnInstanceLastsAcrossSlicesUpToItsLimit(t *testing.T) {
	for _, private := range []bool{false, true} {
		for _, goScheduler := range []bool{false, true} {
			job := probeJob("in-order", 2)
			job.Private, job.GoScheduler = private, goScheduler
			if h, _ := host.Open(""); goScheduler {
				job.CPUs = slices.Repeat(h.Allowed.IDs(), 2)[:2]
			}
			if _, m := sample(t, job, time.Millisecond, 20*time.Millisecond); m[samples.Rounds] < 2 {
				t.Errorf("private %v, Go's scheduler %v: %v", private, goScheduler, m)
			}
		}
	}
}

func TestAnInstanceThatIsCostlyAndShortLivedIsStillTimed(t *testing.T) {
	s, err := start(t, probeJob("heavy", 1)).Play(t.Context(), time.Second)
	if err != nil || s.Calls < 10 || s.Window <= 0 {
		t.Errorf("got %+v, %v", s, err)
	}
}

func TestGarbageFromSetUpIsNeitherKeptNorTakenForTheInstance(t *testing.T) {
	s, err := start(t, probeJob("wasteful", 1)).carryOut(t.Context(), order{task: warmUp, length: time.Millisecond})
	if err != nil {
		t.Fatal(err)
	}
	if h := s.reports[0].heap; h.instance > 1<<20 || h.held > 128<<20 {
		t.Errorf("after 256 MiB of garbage the heap is %+v", h)
	}
}

func TestBusyGoroutinesStarveNoWorkerAndGetUnbrokenTime(t *testing.T) {
	needs, m := sample(t, probeJob("polled", 2), 50*time.Millisecond, 200*time.Millisecond)
	if m[samples.Rounds] == 0 || needs.Length < unbroken {
		t.Errorf("it needs %+v, and has %v", needs, m)
	}
}

func TestCodeThatSleepsOrAllocatesGetsLongSlices(t *testing.T) {
	for _, workload := range []string{"sleeps", "allocates"} {
		if workload == "sleeps" && !threadUsage().known {
			continue
		}
		job := probeJob(workload, 1)
		job.Garbage = 32 << 20
		needs, m := sample(t, job, 5*time.Millisecond, 100*time.Millisecond)
		if needs.Length < pairing.Settled(1) || m[samples.Memory] > 128<<20 {
			t.Errorf("%s needs %+v, and has %v", workload, needs, m)
		}
	}
}

// The runtime would preempt a locked thread 25 to 50 times in this slice, and each time it would sleep.
func TestTheRuntimeLeavesAThreadAloneWhileItIsTimed(t *testing.T) {
	if !threadUsage().known || !unsafely.CanExempt() {
		t.Skip("preemption cannot be both prevented and counted here")
	}
	s, err := start(t, probeJob("spins", 1)).carryOut(t.Context(), order{task: play, length: time.Second / 2})
	if err != nil || s.reports[0].usage.sleeps > 3 {
		t.Errorf("got %+v, %v", s.reports, err)
	}
}

func TestAHangIsBlamedOnTheProcessThatHangs(t *testing.T) {
	job := probeJob("stuck", 4)
	job.Private, job.Processes = true, true
	p := start(t, job)
	p.job.Timeout = 2 * time.Second
	var err error
	for err == nil { // on a busy machine, the thread may miss a slice
		_, err = p.Play(t.Context(), 10*time.Millisecond)
	}
	if !strings.Contains(err.Error(), "hang: no answer") {
		t.Errorf("got %v", err)
	}
	c := control{posts: make([]post, 6)}
	for _, arrived := range []int{2, 3, 4} { // 1 waits for 5, and 0 for 1
		c.posts[arrived].arrived.Store(1)
	}
	if got := c.laggard(); got != 5 {
		t.Errorf("thread %d is blamed", got)
	}
}

// Software events take the same path as a PMU's, and this workload faults exactly once a call.
func TestCountersCountOnlyTheCalls(t *testing.T) {
	h, _ := host.Open("")
	columns, err := counters.Choose(h, []string{"page-faults"})
	if err != nil {
		t.Fatal(err)
	}
	columns, lacks := counters.Fit(h, columns[len(columns)-1:], h.Allowed[:1])
	if len(columns) == 0 {
		t.Skip(lacks)
	}
	for _, private := range []bool{false, true} {
		job := probeJob("sys-page-fault", 2)
		job.Impl, job.Private, job.Processes, job.Columns = "linux", private, true, columns
		job.Pinned, job.CPUs = true, slices.Repeat(h.Allowed.IDs(), 2)[:2]
		_, m := sample(t, job, 10*time.Millisecond, 50*time.Millisecond)
		if faults := m[columns[0].Unit()]; faults < 0.98 || faults > 1.2 {
			t.Errorf("private %v: %v faults a call", private, faults)
		}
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
