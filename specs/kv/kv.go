// Package kv specifies a map from integers to integers: the spec named "map".
package kv

import (
	"encoding/binary"
	"maps"
	"slices"

	"github.com/scrbench/scrbench/specs"
)

// The operations.
const (
	Load   specs.Op = iota // load(k)
	Store                  // store(k, v)
	Delete                 // delete(k)
)

// The named responses.
const (
	OK   = specs.FirstNamed + iota
	None // the key is absent
)

// Spec is a linearizable map. Calls on distinct keys commute.
var Spec = &specs.Spec{
	Name: "map", Doc: "load(k), store(k, v) and delete(k); distinct keys commute", Anonymous: true,
	Ops: []specs.Signature{
		{Name: "load", Params: []string{"k"}}, {Name: "store", Params: []string{"k", "v"}}, {Name: "delete", Params: []string{"k"}},
	},
	Names: []string{"OK", "NONE"},
	New:   func() specs.State { return state{} },
}

type state map[int64]int64

func (s state) response(c specs.Call) specs.Response {
	if c.Op != Load {
		return OK
	}
	if v, ok := s[c.A]; ok {
		return specs.Response(v)
	}
	return None
}

func (s state) Step(_ int, c specs.Call, r specs.Response) bool {
	if r != s.response(c) {
		return false
	}
	switch c.Op {
	case Store:
		s[c.A] = c.B
	case Delete:
		delete(s, c.A)
	}
	return true
}

func (s state) Candidates(dst []specs.Response, _ int, c specs.Call) []specs.Response {
	return append(dst, s.response(c))
}

func (s state) Clone() specs.State { return maps.Clone(s) }

func (s state) Key() string {
	var key []byte
	for _, k := range slices.Sorted(maps.Keys(s)) {
		key = binary.AppendVarint(binary.AppendVarint(key, k), s[k])
	}
	return string(key)
}

// Before lets a pending write wait for a load of its key that needs it.
func (s state) Before(dst []specs.Response, pending specs.Call, next specs.Step) []specs.Response {
	if pending.Op == Load || next.Call.Op != Load || pending.A != next.Call.A || s.response(next.Call) == next.Response {
		return dst
	}
	return append(dst, OK)
}
