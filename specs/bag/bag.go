// Package bag specifies an unordered collection, with the calls of package queue.
package bag

import (
	"encoding/binary"
	"slices"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/queue"
)

// The operations and named responses are the queue's, so one program runs on both.
const (
	Put   = queue.Put
	Take  = queue.Take
	OK    = queue.OK
	Empty = queue.Empty
)

// Spec lets take return any value in the bag, so puts commute.
var Spec = &specs.Spec{
	Name: "bag", Doc: "take() returns any value that was put", Anonymous: true,
	Ops: queue.Spec.Ops, Names: queue.Spec.Names,
	New: func() specs.State { return new(state) },
}

type state struct{ sorted []specs.Response }

func (s *state) Step(_ int, c specs.Call, r specs.Response) bool {
	if c.Op == Put {
		if r == OK {
			i, _ := slices.BinarySearch(s.sorted, specs.Response(c.A))
			s.sorted = slices.Insert(s.sorted, i, specs.Response(c.A))
		}
		return r == OK
	}
	if len(s.sorted) == 0 {
		return r == Empty
	}
	i, found := slices.BinarySearch(s.sorted, r)
	if found {
		s.sorted = slices.Delete(s.sorted, i, i+1)
	}
	return found
}

func (s *state) Candidates(dst []specs.Response, _ int, c specs.Call) []specs.Response {
	switch {
	case c.Op == Put:
		return append(dst, OK)
	case len(s.sorted) == 0:
		return append(dst, Empty)
	}
	for i, v := range s.sorted {
		if i > 0 && len(dst) == cap(dst) {
			break
		}
		if i == 0 || v != s.sorted[i-1] {
			dst = append(dst, v)
		}
	}
	return dst
}

func (s *state) Clone() specs.State { return &state{slices.Clone(s.sorted)} }

func (s *state) Key() string {
	var key []byte
	for _, v := range s.sorted {
		key = binary.AppendVarint(key, int64(v))
	}
	return string(key)
}

// Before lets a pending put wait for a take that lacks its value, and a pending
// take for one that finds the bag empty. That needs every value gone, in any order.
func (s *state) Before(dst []specs.Response, pending specs.Call, next specs.Step) []specs.Response {
	switch {
	case next.Call.Op != Take:
	case pending.Op == Put && next.Response == specs.Response(pending.A) && !slices.Contains(s.sorted, next.Response):
		return append(dst, OK)
	case pending.Op == Take && next.Response == Empty && len(s.sorted) > 0:
		return append(dst, s.sorted[0])
	}
	return dst
}
