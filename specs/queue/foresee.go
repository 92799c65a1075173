package queue

import (
	"slices"

	"github.com/scrbench/scrbench/specs"
)

// A wrong guess at the order of two puts shows only when their values are
// taken, so a blind search for a linearization is exponential in the queue's
// length. The takes give the order away, and a seer reads them first.
type seer struct {
	state
	*future
	put    []bool // by index into future.takes
	strays int    // how many values were put that no complete take returns
}

// stray stands for all such values: only a pending take can remove one.
const stray = specs.Response(specs.MinValue - 1)

type interval struct{ invoked, returned int }

type future struct {
	taken   map[specs.Response]int // how often complete takes return each value
	takes   []interval             // of values put once and taken once, by return
	index   map[specs.Response]int // into takes
	pending []int                  // when the pending takes were invoked
}

// Foresee returns an initial state that accepts the same linearizations of h,
// but refuses a put as soon as it is out of order.
func (*state) Foresee(h specs.History) specs.State {
	f := &future{taken: map[specs.Response]int{}, index: map[specs.Response]int{}}
	puts := map[specs.Response]int{}
	for _, s := range h.Steps() {
		if s.Call.Op == Take {
			f.taken[s.Response]++
		}
	}
	for _, a := range h {
		if !a.Returns && a.Call.Op == Put {
			puts[specs.Response(a.Call.A)]++
		}
	}
	invoked := map[int]int{}
	for i, a := range h {
		if !a.Returns {
			invoked[a.Thread] = i
		} else if at := invoked[a.Thread]; h[at].Call.Op == Take && puts[a.Response] == 1 && f.taken[a.Response] == 1 {
			f.index[a.Response] = len(f.takes)
			f.takes = append(f.takes, interval{at, i})
		}
	}
	for _, i := range h.Pending() {
		if h[i].Call.Op == Take {
			f.pending = append(f.pending, i)
		}
	}
	return &seer{future: f, put: make([]bool, len(f.takes))}
}

func (s *seer) Step(thread int, c specs.Call, r specs.Response) bool {
	if c.Op != Put || r != OK {
		return s.state.Step(thread, c, r)
	}
	// The value goes ahead of all that are still to be put, so it must be able
	// to leave before the first of those does.
	first := slices.Index(s.put, false)
	v := specs.Response(c.A)
	if i, ok := s.index[v]; ok {
		if first >= 0 && s.takes[first].returned < s.takes[i].invoked {
			return false
		}
		s.put[i] = true
	} else if s.taken[v] == 0 {
		if first >= 0 && (s.strays >= len(s.pending) || s.takes[first].returned < s.pending[s.strays]) {
			return false
		}
		s.strays++
		c.A = int64(stray)
	}
	return s.state.Step(thread, c, r)
}

func (s *seer) Clone() specs.State { return &seer{s.clone(), s.future, slices.Clone(s.put), s.strays} }

// Before drops a pending put whose value nobody takes, and lets a pending take
// wait for a take. It never steals a value that a complete take needs.
func (s *seer) Before(dst []specs.Response, pending specs.Call, next specs.Step) []specs.Response {
	r := s.response(pending)
	if pending.Op == Put {
		v := specs.Response(pending.A)
		if next.Call.Op == Put && s.taken[v] > 0 || next.Call.Op == Take && next.Response == v {
			return append(dst, r)
		}
		return dst
	}
	if _, needed := s.index[r]; needed || r == Empty || next.Call.Op != Take {
		return dst
	}
	return append(dst, r)
}
