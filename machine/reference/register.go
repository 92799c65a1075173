package reference

import (
	"fmt"
	"sync/atomic"

	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/register"
)

type atomicRegister struct {
	_ pad.Pad
	v atomic.Int64
	_ pad.Pad
}

func (a *atomicRegister) Do(c specs.Call) specs.Response {
	switch c.Op {
	case register.Get:
		return specs.Response(a.v.Load())
	case register.Set:
		a.v.Store(c.A)
	case register.CAS:
		if a.v.CompareAndSwap(c.A, c.B) {
			return register.True
		}
		return register.False
	}
	return register.OK
}

func (a *atomicRegister) Key() string { return fmt.Sprint(a.v.Load()) }
