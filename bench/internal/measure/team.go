package measure

import (
	"os"
	"runtime"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

// A part is what one thread has to say at the end, besides its reports.
type part struct {
	Readings []counters.Reading
	// For the instances that this thread built:
	Switches    []time.Duration
	RegionSteps int64
}

// A team is the threads of a point that are in this process.
type team struct {
	assignment
	subject *subject.Subject
	control control
	bell    *os.File
	shared  stage // the leader writes it between barriers
}

// A stage is an instance that has been set up.
type stage struct {
	instance machine.Instance
	setup    []specs.Response
}

func newTeam(a assignment, s *subject.Subject) (*team, error) {
	file := child.Inherited(controlFile)
	defer file.Close()
	c, err := mapControl(file, len(a.CPUs))
	if err != nil {
		return nil, err
	}
	// Threads that the runtime starts later take after these, never after a locked one.
	if err := host.Confine(a.Helpers); err != nil {
		return nil, err
	}
	return &team{assignment: a, subject: s, control: c, bell: child.Inherited(bellFile)}, nil
}

// run starts the threads and sleeps. After an error the others may be left
// spinning, until the process exits.
func (t *team) run() ([]part, error) {
	parts, errs := make([]part, t.Size), make(chan error, t.Size)
	for i := range parts {
		go func() {
			defer child.Guard()
			var err error
			parts[i], err = t.work(t.First + i)
			errs <- err
		}()
	}
	for range parts {
		if err := <-errs; err != nil {
			return nil, err
		}
	}
	return parts, nil
}

func (t *team) work(id int) (part, error) {
	if t.GoScheduler {
		return newWorker(t, id, nil).serve()
	}
	runtime.LockOSThread()
	cpu := t.CPUs[id]
	if t.Pinned {
		if err := host.Pin(cpu); err != nil {
			return part{}, err
		}
	}
	set, err := counters.OpenOn(t.Columns, cpu)
	if err != nil {
		return part{}, err
	}
	defer set.Close()
	p, err := newWorker(t, id, set).serve()
	if err == nil && t.Pinned {
		err = host.VerifyPin(cpu)
	}
	return p, err
}
