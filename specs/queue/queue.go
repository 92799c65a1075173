// Package queue specifies a first-in, first-out queue.
package queue

import (
	"encoding/binary"
	"slices"

	"github.com/scrbench/scrbench/specs"
)

// The operations.
const (
	Put  specs.Op = iota // put(v)
	Take                 // take()
)

// The named responses.
const (
	OK    = specs.FirstNamed + iota
	Empty // there was nothing to take
)

// Spec makes take return the oldest value, so puts of distinct values do not commute.
var Spec = &specs.Spec{
	Name: "queue", Doc: "take() returns the oldest value that was put", Anonymous: true,
	Ops:   []specs.Signature{{Name: "put", Params: []string{"v"}}, {Name: "take"}},
	Names: []string{"OK", "EMPTY"},
	New:   func() specs.State { return new(state) },
}

// The queue is items[head:].
type state struct {
	items []specs.Response
	head  int
}

func (s *state) response(c specs.Call) specs.Response {
	switch {
	case c.Op == Put:
		return OK
	case s.head == len(s.items):
		return Empty
	}
	return s.items[s.head]
}

func (s *state) Step(_ int, c specs.Call, r specs.Response) bool {
	switch {
	case r != s.response(c):
		return false
	case c.Op == Put:
		s.items = append(s.items, specs.Response(c.A))
	case r != Empty:
		if s.head++; 2*s.head >= len(s.items) {
			s.items, s.head = append(s.items[:0], s.items[s.head:]...), 0
		}
	}
	return true
}

func (s *state) Candidates(dst []specs.Response, _ int, c specs.Call) []specs.Response {
	return append(dst, s.response(c))
}

func (s *state) Clone() specs.State { return new(s.clone()) }
func (s *state) clone() state       { return state{items: slices.Clone(s.items[s.head:])} }

func (s *state) Key() string {
	var key []byte
	for _, v := range s.items[s.head:] {
		key = binary.AppendVarint(key, int64(v))
	}
	return string(key)
}
