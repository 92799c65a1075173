// Package register specifies one integer that starts at zero.
package register

import (
	"slices"
	"strconv"

	"github.com/scrbench/scrbench/specs"
)

// The operations.
const (
	Get       specs.Op = iota // get()
	Set                       // set(v)
	CAS                       // cas(old, new)
	Undefined                 // undefined(), in UB only
)

// The named responses.
const (
	OK = specs.FirstNamed + iota
	False
	True
)

var ops = []specs.Signature{
	{Name: "get"}, {Name: "set", Params: []string{"v"}}, {Name: "cas", Params: []string{"old", "new"}}, {Name: "undefined"},
}

var (
	// Spec is a sequentially consistent register.
	Spec = define("register", "one integer, with get(), set(v) and cas(old, new)", ops[:Undefined])
	// UB adds undefined(): the paper's case for why SI commutativity is not enough.
	UB = define("register-ub", "register, and undefined(), after which every response is valid", ops)
)

func define(name, doc string, ops []specs.Signature) *specs.Spec {
	return &specs.Spec{
		Name: name, Doc: doc, Anonymous: true, Ops: slices.Clone(ops),
		Names:  []string{"OK", "false", "true"},
		Values: []int64{0, 1},
		New:    func() specs.State { return new(state) },
	}
}

type state struct {
	v         int64
	undefined bool
}

func (s *state) next(c specs.Call) (state, specs.Response) {
	switch {
	case c.Op == Get:
		return *s, specs.Response(s.v)
	case c.Op == Set:
		return state{v: c.A}, OK
	case c.Op == Undefined:
		return state{undefined: true}, OK
	case s.v == c.A:
		return state{v: c.B}, True
	}
	return *s, False
}

func (s *state) Step(_ int, c specs.Call, r specs.Response) bool {
	if s.undefined {
		return r != specs.NoResponse
	}
	next, want := s.next(c)
	if r == want {
		*s = next
	}
	return r == want
}

func (s *state) Candidates(dst []specs.Response, _ int, c specs.Call) []specs.Response {
	if !s.undefined {
		_, r := s.next(c)
		return append(dst, r)
	}
	dst = append(dst, OK, False, True)
	for r := specs.Response(specs.MinValue); len(dst) < cap(dst); r++ {
		dst = append(dst, r)
	}
	return dst
}

func (s *state) Clone() specs.State { return new(*s) }

func (s *state) Key() string {
	if s.undefined {
		return "undefined"
	}
	return strconv.FormatInt(s.v, 10)
}

// Before lets pending calls wait while next is valid without them: it then
// either leaves the value alone or overwrites it.
func (s *state) Before(dst []specs.Response, pending specs.Call, next specs.Step) []specs.Response {
	after, r := s.next(pending)
	if _, now := s.next(next.Call); s.undefined || after == *s || now == next.Response {
		return dst
	}
	return append(dst, r)
}
