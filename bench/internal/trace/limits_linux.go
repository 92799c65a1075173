package trace

import (
	"fmt"
	"time"

	"github.com/scrbench/scrbench/bench/internal/trace/sharing"
)

func (s *session) doubtUnfinished(what string) {
	for number, w := range s.workers {
		switch {
		case w.g == nil:
			s.doubt(fmt.Sprintf("thread %d never got as far as its first iteration", number), sharing.Place{})
		case !w.waiting && !w.ended && w.g.host != nil:
			s.doubt(what, s.here(w.g.host))
		case !w.waiting && !w.ended:
			s.doubt(what, s.place(w.g.Stack, w.g.LeftAt()-1))
		}
	}
}

// cost returns what has been done, in the budget's terms.
func (s *session) cost() time.Duration {
	p := s.process
	return time.Duration(s.instructions)*instructionCost + time.Duration(p.Steps)*stepCost + time.Duration(p.PagesLoaded())*pageCost + p.Slept
}

// covered returns how many traced iterations every worker has finished.
func (s *session) covered() int {
	least := s.total()
	for _, w := range s.workers {
		least = min(least, w.finished())
	}
	return max(least-s.Warm, 0)
}

func (s *session) checkLimits() error {
	const leastStart = 5 * time.Second // a thread's own set-up is not what the budget is for
	spent := s.cost() - s.start
	switch {
	case s.gate == 0 && spent < max(s.Budget, leastStart) && time.Now().Before(s.deadline):
		return nil
	case s.gate > 0 && s.gate <= s.Warm && (spent > s.Budget/4 || s.allocated > s.allowance/4):
		s.endWarmUp()
	}
	switch {
	case spent > s.Budget && (s.covered() >= leastIterations || spent/overdraft > s.Budget || s.gate == 0):
		s.cutShort = outOfBudget(s.Budget)
	case max(s.allocated, s.traced.Size()+s.warmUp.Size()) > s.allowance || s.stacks.Len() > 1<<20:
		s.cutShort = fmt.Sprintf("the calls used more than %d MiB of memory", s.allowance>>20)
	case s.instructions-s.progress.instructions > longestCall*s.Threads:
		s.cutShort = fmt.Sprintf("no iteration ended in %d million instructions a thread", longestCall/1_000_000)
	case time.Now().After(s.deadline):
		s.cutShort = "its time ran out"
	default:
		return nil
	}
	// A few long calls are a shallow trace. One that has taken half of it may never end.
	stuck := s.instructions - s.progress.instructions
	if s.covered() == 0 || stuck > min(s.instructions/2, longestCall) {
		s.doubtUnfinished("a call that had not ended when the trace was cut short,")
	}
	if s.covered() == 0 && len(s.doubts) == 0 {
		s.doubt("no iteration was traced", sharing.Place{})
	}
	return errStopped
}

// endWarmUp leaves the rest of the budget for the iterations that count.
func (s *session) endWarmUp() {
	begun := 1
	for _, w := range s.workers {
		begun = max(begun, w.begun)
	}
	s.Warm, s.gate = begun, begun
	s.racing = false
}
