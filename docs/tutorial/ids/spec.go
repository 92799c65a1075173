package main

import (
	"fmt"
	"maps"

	"github.com/scrbench/scrbench/specs"
)

const next specs.Op = 0

var spec = &specs.Spec{
	Name:      "ids",
	Doc:       "next() returns any positive id that it has not returned before",
	Ops:       []specs.Signature{next: {Name: "next"}},
	Anonymous: true,
	New:       func() specs.State { return &state{taken: map[specs.Response]bool{}} },
}

// Every id up to floor has been returned, and so have those in taken.
type state struct {
	floor specs.Response
	taken map[specs.Response]bool
}

func (s *state) Step(_ int, _ specs.Call, id specs.Response) bool {
	if id <= s.floor || s.taken[id] {
		return false
	}
	for s.taken[id] = true; s.taken[s.floor+1]; s.floor++ {
		delete(s.taken, s.floor+1)
	}
	return true
}

// The list is endless, so it stops when dst is full. Step weeds out the taken ids.
func (s *state) Candidates(dst []specs.Response, _ int, _ specs.Call) []specs.Response {
	for id := s.floor + 1; id == s.floor+1 || len(dst) < cap(dst); id++ {
		dst = append(dst, id)
	}
	return dst
}

func (s *state) Clone() specs.State { return &state{s.floor, maps.Clone(s.taken)} }
func (s *state) Key() string        { return fmt.Sprint(s.floor, s.taken) }
