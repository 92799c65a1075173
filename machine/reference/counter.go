package reference

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
)

type mutexCounter struct {
	quiet bool
	_     pad.Pad
	mu    sync.Mutex
	n     int64
	_     pad.Pad
}

func (m *mutexCounter) Do(c specs.Call) specs.Response {
	m.mu.Lock()
	switch c.Op {
	case counter.Inc:
		m.n++
	case counter.Dec:
		m.n--
	}
	n := m.n
	m.mu.Unlock()
	return counted(c, n, m.quiet)
}

func (m *mutexCounter) Key() string { return fmt.Sprint(m.n) }

type atomicCounter struct {
	quiet bool
	_     pad.Pad
	n     atomic.Int64
	_     pad.Pad
}

func (a *atomicCounter) Do(c specs.Call) specs.Response {
	switch c.Op {
	case counter.Inc:
		return counted(c, a.n.Add(1), a.quiet)
	case counter.Dec:
		return counted(c, a.n.Add(-1), a.quiet)
	}
	return counted(c, a.n.Load(), a.quiet)
}

func (a *atomicCounter) Key() string { return fmt.Sprint(a.n.Load()) }

// counted returns the response to a call that left the counter at n.
func counted(c specs.Call, n int64, quiet bool) specs.Response {
	switch {
	case c.Op == counter.IsZero && n == 0:
		return counter.True
	case c.Op == counter.IsZero:
		return counter.False
	case quiet:
		return counter.OK
	}
	return specs.Response(n)
}
