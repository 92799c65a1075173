// Package counter specifies a counter that starts at zero and may go below it.
package counter

import (
	"strconv"

	"github.com/scrbench/scrbench/specs"
)

// The operations.
const (
	Inc    specs.Op = iota // inc()
	Dec                    // dec()
	IsZero                 // iszero()
)

// The named responses.
const (
	OK = specs.FirstNamed + iota
	False
	True
)

var (
	// Spec returns the new value from inc and dec, so they do not commute.
	Spec = define("counter", "inc() and dec() return the new value", false)
	// Quiet returns OK from them, so they do.
	Quiet = define("counter-quiet", "inc() and dec() return only OK", true)
)

func define(name, doc string, quiet bool) *specs.Spec {
	return &specs.Spec{
		Name: name, Doc: doc, Anonymous: true,
		Ops:   []specs.Signature{{Name: "inc"}, {Name: "dec"}, {Name: "iszero"}},
		Names: []string{"OK", "false", "true"},
		New:   func() specs.State { return &state{quiet: quiet} },
	}
}

type state struct {
	quiet bool
	n     int64
}

func (s *state) next(c specs.Call) (int64, specs.Response) {
	n := s.n
	switch {
	case c.Op == Inc:
		n++
	case c.Op == Dec:
		n--
	case n == 0:
		return n, True
	default:
		return n, False
	}
	if s.quiet {
		return n, OK
	}
	return n, specs.Response(n)
}

func (s *state) Step(_ int, c specs.Call, r specs.Response) bool {
	n, want := s.next(c)
	if r == want {
		s.n = n
	}
	return r == want
}

// StepRun takes a run of quiet incs and decs.
func (s *state) StepRun(_ int, pattern []specs.Slot, iterations int64) bool {
	var change int64
	for _, slot := range pattern {
		switch {
		case !s.quiet || slot.R != int64(OK) || slot.DR != 0:
			return false
		case slot.Op == Inc:
			change++
		case slot.Op == Dec:
			change--
		default:
			return false
		}
	}
	s.n += change * iterations
	return true
}

func (s *state) Candidates(dst []specs.Response, _ int, c specs.Call) []specs.Response {
	_, r := s.next(c)
	return append(dst, r)
}

func (s *state) Clone() specs.State { return new(*s) }
func (s *state) Key() string        { return strconv.FormatInt(s.n, 10) }

// Before lets pending calls wait past a quiet inc or dec, which cannot observe them.
func (s *state) Before(dst []specs.Response, pending specs.Call, next specs.Step) []specs.Response {
	if pending.Op == IsZero || s.quiet && next.Call.Op != IsZero {
		return dst
	}
	return s.Candidates(dst, 0, pending)
}
