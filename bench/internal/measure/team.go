package measure

import (
	"os"
	"os/signal"
	"runtime"
	"runtime/metrics"
	"sync"
	"syscall"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

const (
	// GarbagePerThread is how much is made before a collection between rounds lets
	// memory be reused. Until then it is fresh, and on its thread's NUMA node.
	GarbagePerThread = 4 << 20
	// Rounds stop, with the time unfilled, once set-up has taken this many times as long.
	maxOverhead = 20
)

// WarmUp returns the length of the untimed round before a sample of this length.
func WarmUp(sample time.Duration) time.Duration { return min(sample/10, 20*time.Millisecond) }

// Longest returns the time after which a sample of this length starts no further round.
func Longest(sample time.Duration) time.Duration { return maxOverhead*sample + time.Second/4 }

// A part is what one thread saw of a sample.
type part struct {
	Tally
	Usage    host.Usage // this and HelperTime leave out the collections between rounds
	Readings []counters.Reading
	// For the instances that this thread built:
	Switches    []time.Duration
	RegionSteps int64
	// For its process, if it is the first thread there:
	HelperTime  time.Duration // CPU time of the runtime's own threads
	Collections int64         // in rounds
	Suspended   bool
	Heap        uint64 // the most after a round, garbage included
	// For the sample, if it is thread 0:
	Rounds                int
	Window, Skew, Elapsed time.Duration
	Collecting            time.Duration
}

// A team is the threads of a sample that are in this process.
type team struct {
	Job
	subject     *subject.Subject
	control     *control
	first, size int

	// The leader writes these between barriers.
	shared      stage
	collecting  *sync.WaitGroup // a collection to sleep through
	heap        []metrics.Sample
	allocated   uint64 // at the last collection
	collections uint64 // when the round began
}

// A stage is an instance that has been set up.
type stage struct {
	instance machine.Instance
	setup    []specs.Response
}

func newTeam(job Job, s *subject.Subject, c *control, first, size int) *team {
	return &team{Job: job, subject: s, control: c, first: first, size: size,
		heap: []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}, {Name: "/gc/cycles/total:gc-cycles"}, {Name: "/memory/classes/heap/objects:bytes"}}}
}

// run starts the threads and sleeps. After an error the others may be left
// spinning, until the process exits.
func (t *team) run() ([]part, error) {
	continued := make(chan os.Signal, 1)
	signal.Notify(continued, syscall.SIGCONT)
	workers, errs := make([]*worker, t.size), make(chan error, t.size)
	for i := range workers {
		go func() {
			defer child.Guard()
			runtime.LockOSThread()
			errs <- t.work(t.first+i, &workers[i])
		}()
	}
	for range workers {
		if err := <-errs; err != nil {
			return nil, err
		}
	}
	parts := make([]part, t.size)
	for i, w := range workers {
		parts[i] = w.part
		parts[0].HelperTime -= w.Usage.Ran
	}
	parts[0].Suspended = len(continued) > 0
	return parts, nil
}
