package trace

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/trace/sharing"
)

// schedule is the state of deciding who runs.
//
// Time goes in rounds. In each, every worker makes one iteration, and every
// other runnable thread runs for as long as the longest of those took. The gate
// is the iteration that no worker may go beyond. It moves on when all have
// reached it: an iteration at a time in the warm-up, and then a burst at a time.
type schedule struct {
	gate   int
	rounds int
	// loose is set once the workers have turned out to wait for each other, so that a gate cannot hold them all.
	loose        bool
	stoppedWorld bool
	// progress is when a worker last reached a marker, or the gate last moved.
	progress moment
	// start is what had been spent when all the workers were ready.
	start   time.Duration
	overlap *rand.Rand
}

type moment struct {
	instructions int
	now, slept   time.Duration
}

const (
	// After each burst of iterations the clock leaps, so that the default depth spans
	// two seconds, as a benchmark would, and meets the work that is done on a timer.
	burst = 500
	leap  = 100 * time.Millisecond

	// With more than manyThreads, a turn has several iterations, or the tracer's own caches would never be warm.
	manyThreads, stride = 8, 10
	// A turn ends after so many instructions, even if the iteration has not.
	longestTurn = 100_000
	// While the threads overlap, no more than this many are in a call.
	overlapping = 16

	// The trace is given up if no iteration ends in so many instructions a thread, in
	// so much virtual time, or in so much real time spent waiting for the outside world.
	longestCall               = 250_000_000
	longestWait, longestSleep = 10 * time.Second, 2 * time.Second
)

func (s *session) run(ctx context.Context) error {
	s.overlap = rand.New(rand.NewPCG(1, 2))
	for {
		if err := ctx.Err(); err != nil {
			return err
		}
		ran, err := s.round()
		switch {
		case err != nil:
		case s.atGate():
			var done bool
			if done, err = s.passGate(); done {
				return err
			}
		case !ran:
			err = s.idle()
		case s.holdsUp():
			s.forceGate()
		}
		if err == nil {
			err = s.checkLimits()
		}
		if err != nil {
			return err
		}
	}
}

func (s *session) total() int { return s.Warm + s.Iterations }

// serialWarm is how many iterations at each end of the warm-up take turns. The
// first do what is done once, undisturbed; the last let things settle.
func (s *session) serialWarm() int { return max(s.Warm/8, 1) }

// overlapped reports whether the threads now run as if at once. They are switched
// at each use of memory that they contend for, so a compare-and-swap fails and a
// lock is found taken, and code that adapts to contention gets to its steady state.
func (s *session) overlapped() bool {
	return s.serialWarm() < s.gate && s.gate <= s.Warm-s.serialWarm()
}

func (s *session) moveGate() {
	distance := burst
	if s.Threads > manyThreads && !s.loose {
		// Some of many will queue for a lock, and the rest must not spend the budget far ahead of them.
		distance = 2 * stride
	}
	traced := max(s.gate-s.Warm, 0)
	next := min(s.Warm+(traced/distance+1)*distance, s.total())
	if s.gate < s.Warm {
		next = s.gate + 1 // so that the threads set off together each time
	}
	if s.gate == 0 {
		s.start = s.cost()
	}
	s.gate = next
	s.racing = s.overlapped()
	s.progressed()
}

func (s *session) progressed() {
	s.progress = moment{instructions: s.instructions, now: s.process.Now, slept: s.process.Slept}
}

func (s *session) atGate() bool {
	for _, w := range s.workers {
		if !w.ended && (!w.waiting || w.begun < s.gate) {
			return false
		}
	}
	return true
}

// passGate lets the other goroutines catch up, and reports whether the trace is over.
func (s *session) passGate() (bool, error) {
	leaps := s.gate > s.Warm && (s.gate-s.Warm)%burst == 0
	done := s.gate == s.total()
	if leaps || done || s.gate == 0 || s.gate == s.Warm {
		if err := s.settle(); err != nil {
			return true, err
		}
	}
	if leaps {
		s.process.Now += leap
		if err := s.settle(); err != nil {
			return true, err
		}
	}
	if !done {
		s.moveGate()
	}
	return done, nil
}

// settle runs the threads that are not workers until they have nothing to do soon.
func (s *session) settle() error {
	const longest, soon = 300_000, 2 * time.Millisecond
	until, limit := s.process.Now+soon, s.instructions+longest
	s.process.Retry()
	for s.instructions < limit {
		ran, err := s.round()
		if err != nil || !ran && !s.process.Idle(until) {
			return err
		}
	}
	return nil
}

// holdsUp reports whether the gate may be what a running worker is waiting for.
func (s *session) holdsUp() bool {
	limit := 5_000_000
	if s.loose {
		limit = longestTurn
	}
	return s.instructions-s.progress.instructions > limit*max(s.Threads/16, 1) && s.anyHeld()
}

func (s *session) anyHeld() bool {
	return s.gate < s.total() && slices.ContainsFunc(s.workers, func(w *worker) bool { return w.waiting })
}

func (s *session) forceGate() {
	s.loose = true
	s.moveGate()
}

// idle lets time pass when no thread can run.
func (s *session) idle() error {
	held := slices.ContainsFunc(s.workers, func(w *worker) bool { return w.waiting })
	wait := longestWait
	switch {
	case held && s.loose && (s.gate < s.total() || s.stoppedWorld):
		wait = time.Millisecond
	case held && s.gate == 0:
		wait = time.Second
	case held && s.gate < s.total():
		wait = 25 * time.Millisecond // the runtime may take 10 to poll the network
	}
	switch {
	case s.process.Slept-s.progress.slept < longestSleep && s.process.Idle(s.progress.now+wait):
		return nil
	case s.anyHeld():
		s.forceGate()
		return nil
	case !held || !s.stoppedWorld: // which a worker that is held for good cannot do
		s.doubtUnfinished("a call that waits for 10 s or for ever")
	}
	return errStopped
}

// crowded reports whether some goroutine may have no P. Only then may the
// runtime preempt, since that shuffles the workers among the Ps and their caches.
func (s *session) crowded() bool {
	const runtimesOwn = 3 // threads that can hold a P while they are in the kernel
	busy := 0
	for _, t := range s.threads {
		if t.g != nil {
			busy++
		}
	}
	return busy >= s.procCount-runtimesOwn
}

// round gives each thread a turn, and reports whether any could take it.
func (s *session) round() (bool, error) {
	s.rounds++
	for _, t := range s.process.Threads[len(s.threads):] {
		s.threads = append(s.threads, &thread{Thread: t})
	}
	longest, err := s.workersTurns()
	if err != nil {
		return false, err
	}
	limit := max(longest, 200)
	var hurry time.Duration
	if longest == 0 {
		limit = patience
		// The longer all the workers have waited, the faster time goes, or one
		// goroutine that spins would make a sleep cost an instruction a nanosecond.
		hurry = min((s.process.Now-s.progress.now)/64, 100*time.Microsecond)
	}
	for _, t := range s.threads {
		n, err := s.turn(t, limit)
		if err != nil {
			return false, err
		}
		longest = max(longest, n)
	}
	if longest > 0 {
		s.process.Now += max(time.Duration(longest+1)/2, hurry)
	}
	return longest > 0 || len(s.threads) < len(s.process.Threads), nil
}

func (s *session) workersTurns() (longest int, err error) {
	room := len(s.workers)
	if s.racing {
		room = overlapping
		for _, w := range s.workers {
			if !w.waiting && !w.ended && w.g != nil && w.g.host != nil {
				room--
			}
		}
	}
	for _, w := range s.workers {
		if w.waiting && w.begun < s.gate && room > 0 {
			room--
			s.release(w)
		}
		if w.g == nil || w.g.host == nil {
			continue
		}
		n, err := s.turn(w.g.host, longestTurn)
		if err != nil {
			return 0, err
		}
		longest = max(longest, n)
	}
	return longest, nil
}

func (s *session) turn(t *thread, limit int) (int, error) {
	if t.held || t.lastRound == s.rounds || !s.process.Runnable(t.Thread) {
		return 0, nil
	}
	t.lastRound = s.rounds
	return s.slice(t, limit)
}

func (s *session) release(w *worker) {
	w.waiting = false
	w.g.host.held = false
	w.begun++
	if !s.invokes {
		s.beginCall(w)
	}
}

// arrive notes that a thread is at a marker, and reports whether it should go on.
func (s *session) arrive(t *thread, ended bool) bool {
	number := t.CPU.Argument(0)
	if t.g == nil || number >= uint64(len(s.workers)) {
		s.doubt("a marker was called by no known thread", s.here(t))
		return true
	}
	w := s.workers[number]
	if w.g == nil {
		t.g.actor.random = (number + 1) << 32
		s.scratch = new(t.CPU)
	}
	w.g = t.g.actor
	w.g.worker, w.g.number = w, int(number)
	s.progressed()
	if ended {
		s.doubt(fmt.Sprintf("thread %d ended after %d iterations", number, w.finished()), sharing.Place{})
		w.ended = true
		return true
	}
	w.waiting = true
	t.held = true
	if s.Threads <= manyThreads || w.begun <= s.Warm || w.begun >= s.gate || (w.begun-s.Warm)%stride == 0 {
		return false
	}
	s.release(w)
	s.attend(t)
	return true
}
