// Package stack is the storage of the bags.
package stack

import (
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
)

// A Stack is a bag for one thread at a time.
type Stack []int64

// Do puts a value, or takes the newest.
func (s *Stack) Do(c specs.Call) specs.Response {
	switch last := len(*s) - 1; {
	case c.Op == bag.Put:
		if *s == nil {
			*s = make(Stack, 0, 16) // whole cache lines
		}
		*s = append(*s, c.A)
		return bag.OK
	case last >= 0:
		v := (*s)[last]
		*s = (*s)[:last]
		return specs.Response(v)
	}
	return bag.Empty
}
