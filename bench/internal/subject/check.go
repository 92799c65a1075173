package subject

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

const (
	sequentialCalls = 1 << 13 // over all threads
	concurrentRuns  = 20
	concurrentCalls = 24 // on each of at most 3 threads
)

// A turn is one thread's next iteration.
type turn struct{ thread, iteration int }

// play runs the set-up and then the turns, one at a time, on a new instance. It
// returns X, the steps after it, and how many calls each turn made.
func (s *Subject) play(threads, iterations int, turns []turn) (x, y []specs.Step, calls []int, err error) {
	cast := Shared(threads)
	h, err := s.Record(cast, iterations)
	if err != nil {
		return nil, nil, nil, err
	}
	instance := s.New(cast, h)
	handles := Handles(instance, threads)
	for t := range handles {
		handles[t] = tap{handles[t], func(c specs.Call, r specs.Response) {
			y = append(y, specs.Step{Thread: t, Call: c, Response: r})
		}}
	}
	setup := s.Setup(handles[0], cast, nil)
	x, y = y, nil
	for _, turn := range turns {
		before := len(y)
		s.Work.Run(handles[turn.thread], cast.Role(turn.thread, setup), turn.iteration, turn.iteration+1)
		calls = append(calls, len(y)-before)
	}
	_, err = s.Finish(instance)
	return x, y, calls, err
}

func roundRobin(threads, iterations int) (turns []turn) {
	for i := range iterations * threads {
		turns = append(turns, turn{i % threads, i / threads})
	}
	return turns
}

// CallsPerIteration counts the calls in an iteration, which is how iterations
// become throughput. The count must never vary.
func (s *Subject) CallsPerIteration(threads int) (int, error) {
	_, _, calls, err := s.play(threads, 1, roundRobin(threads, 1))
	if err != nil {
		return 0, err
	}
	if calls[0] == 0 || calls[0] > Limit(s.Work) {
		return 0, fmt.Errorf("an iteration makes %d calls; it must make at least one, and no more than the workload's Limit", calls[0])
	}
	return calls[0], nil
}

// Check is the untimed checking pass: the workload's responses must be in the
// spec, with the threads taking turns and with them running at once. It returns
// the number of calls in an iteration.
func (s *Subject) Check(threads int) (int, error) {
	per, err := s.CallsPerIteration(threads)
	if err != nil {
		return 0, err
	}
	budget := sequentialCalls
	if s.Work.Spec == nil {
		budget = 16 // nothing is known of how slow these calls are
	}
	iterations := min(max(budget/per/threads, 2), Limit(s.Work)/per)
	x, y, calls, err := s.play(threads, iterations, roundRobin(threads, iterations))
	if err != nil {
		return 0, err
	}
	for i, n := range calls {
		if n != per {
			return 0, fmt.Errorf("iteration %d of thread %d makes %d calls, and the first made %d; every iteration must make the same number", i/threads, i%threads, n, per)
		}
	}
	if s.Work.Spec == nil || s.Impl == Noop {
		return per, nil
	}
	if err := InSpec(s.Work.Spec, specs.Sequential(append(x, y...))); err != nil || threads == 1 {
		return per, err
	}
	// A long set-up is replayed for each run, so it gets fewer.
	for range max(1, min(concurrentRuns, sequentialCalls/(len(x)+1))) {
		if err := s.checkConcurrently(min(threads, 3), min(max(concurrentCalls/per, 1), iterations)); err != nil {
			return 0, err
		}
	}
	return per, nil
}

func (s *Subject) checkConcurrently(threads, iterations int) error {
	cast := Shared(threads)
	h, err := s.Record(cast, iterations)
	if err != nil {
		return err
	}
	instance := s.New(cast, h)
	handles := Handles(instance, threads)
	start, valid := s.Work.Spec.New(), true
	setup := s.Setup(tap{handles[0], func(c specs.Call, r specs.Response) { valid = valid && start.Step(0, c, r) }}, cast, nil)
	if !valid {
		return errors.New("a response to the set-up is not in the spec")
	}
	log := Concurrently(handles, func(t int, h machine.Handle) { s.Work.Run(h, cast.Role(t, setup), 0, iterations) })
	if _, err := s.Finish(instance); err != nil {
		return err
	}
	after := *s.Work.Spec
	after.New = start.Clone
	return InSpec(&after, log)
}

// Concurrently runs a program on each handle at once, and returns the history.
func Concurrently(handles []machine.Handle, program func(thread int, h machine.Handle)) specs.History {
	var clock, ready atomic.Int64
	var wg sync.WaitGroup
	logs := make([]logger, len(handles))
	for t, h := range handles {
		logs[t] = logger{Handle: h, thread: t, clock: &clock, actions: map[int64]specs.Action{}}
		wg.Go(func() {
			for ready.Add(1); ready.Load() < int64(len(handles)); {
				runtime.Gosched()
			}
			program(t, &logs[t])
		})
	}
	wg.Wait()
	history := make(specs.History, clock.Load())
	for _, l := range logs {
		for tick, a := range l.actions {
			history[tick-1] = a
		}
	}
	return history
}

type logger struct {
	machine.Handle
	thread  int
	clock   *atomic.Int64
	actions map[int64]specs.Action
}

func (l *logger) Do(c specs.Call) specs.Response {
	invoked := l.clock.Add(1)
	r := l.Handle.Do(c)
	returned := l.clock.Add(1)
	l.actions[invoked] = specs.Action{Thread: l.thread, Call: c}
	l.actions[returned] = specs.Action{Thread: l.thread, Returns: true, Response: r}
	return r
}

// InSpec returns an error that shows the first response of h that spec refuses.
func InSpec(spec *specs.Spec, h specs.History) error {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	v, err := spec.Check(ctx, h)
	if err != nil || v.Verdict == specs.Yes {
		return err
	}
	if v.Verdict == specs.Unknown {
		return fmt.Errorf("the responses could not be checked: %s", v.Bound)
	}
	n := specs.Notation{Spec: spec}
	lines := n.Lines(h[:v.Index+1])
	return fmt.Errorf("wrong response: %s does not allow the last line of\n  %s\nvalid responses there include: %s",
		spec.Name, strings.Join(lines[max(0, len(lines)-6):], "\n  "), strings.Join(Alternatives(&n, v), ", "))
}

// Alternatives returns, in the notation, the responses that would have been valid.
func Alternatives(n *specs.Notation, v specs.Validity) (list []string) {
	for _, r := range v.Alternatives {
		list = append(list, n.Response(r))
	}
	return list
}
