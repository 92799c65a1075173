// Package fd specifies file descriptors: the paper's example, and POSIX's stricter rule.
package fd

import "github.com/scrbench/scrbench/specs"

// The operations.
const (
	Open  specs.Op = iota // open()
	Close                 // close(fd), with fd in A
)

// The responses of close.
const (
	OK        = specs.FirstNamed + iota // the fd was open
	EBADFD                              // it never was
	ECLOSEDFD                           // it was, and is closed now
)

var (
	// Spec is the paper's specification: open returns any unused fd.
	Spec = define("fd", "open() returns any fd that is not open: the paper's example", false)
	// Lowest is POSIX's: open returns the lowest unused fd, so opens do not commute.
	Lowest = define("fd-lowest", "open() returns the lowest fd that is not open, as in POSIX", true)
)

func define(name, doc string, lowest bool) *specs.Spec {
	return &specs.Spec{
		Name: name, Doc: doc, Anonymous: true,
		Ops:   []specs.Signature{{Name: "open"}, {Name: "close", Params: []string{"fd"}}},
		Names: []string{"OK", "EBADFD", "ECLOSEDFD"},
		New:   func() specs.State { return &state{lowest: lowest} },
	}
}

type state struct {
	lowest bool
	fds    table
}

func (s *state) Step(_ int, c specs.Call, r specs.Response) bool {
	switch c.Op {
	case Open:
		if !s.lowest && r > 0 && s.fds.flip(int64(r), true) {
			return true
		}
		if !s.canOpen(int64(r)) {
			return false
		}
		s.fds.open(int64(r))
		return true
	case Close:
		if r == OK && s.fds.flip(c.A, false) {
			return true
		}
		if r != s.fds.status(c.A) {
			return false
		}
		if r == OK {
			s.fds.close(c.A)
		}
		return true
	}
	return false
}

func (s *state) canOpen(fd int64) bool {
	return fd > 0 && s.fds.status(fd) != OK && (!s.lowest || fd == s.fds.lowestFree())
}

func (s *state) Candidates(dst []specs.Response, _ int, c specs.Call) []specs.Response {
	if c.Op != Open {
		return append(dst, s.fds.status(c.A))
	}
	fd := s.fds.lowestFree()
	dst = append(dst, specs.Response(fd))
	for !s.lowest && len(dst) < cap(dst) {
		if fd++; s.fds.status(fd) != OK {
			dst = append(dst, specs.Response(fd))
		}
	}
	return dst
}

func (s *state) StepLowest(_ int, c specs.Call) specs.Response {
	if c.Op == Open {
		fd := s.fds.openAtFloor()
		if fd == 0 {
			fd = s.fds.lowestFree()
			s.fds.open(fd)
		}
		return specs.Response(fd)
	}
	if s.fds.flip(c.A, false) {
		return OK
	}
	r := s.fds.status(c.A)
	if r == OK {
		s.fds.close(c.A)
	}
	return r
}

func (s *state) Clone() specs.State { return &state{s.lowest, s.fds.clone()} }
func (s *state) Key() string        { return s.fds.key() }

// Before lets a pending call wait unless next is invalid without it, and it
// concerns the same fd. Under the lowest-fd rule every open concerns the fds
// above it, and a close changes which fd a later open gets.
func (s *state) Before(dst []specs.Response, pending specs.Call, next specs.Step) []specs.Response {
	fd := next.Call.A
	valid := s.fds.status(fd) == next.Response
	if next.Call.Op == Open {
		fd = int64(next.Response)
		valid = s.canOpen(fd)
	}
	switch {
	case pending.Op == Open && s.lowest && (!valid || next.Response == OK):
		return append(dst, specs.Response(s.fds.lowestFree()))
	case valid:
	case pending.Op == Open:
		return append(dst, specs.Response(fd))
	case pending.A == fd:
		return append(dst, OK)
	}
	return dst
}
