package reference

import (
	"fmt"
	"sync"

	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/kv"
)

type table map[int64]int64

func (m table) do(c specs.Call) specs.Response {
	switch c.Op {
	case kv.Load:
		if v, ok := m[c.A]; ok {
			return specs.Response(v)
		}
		return kv.None
	case kv.Store:
		m[c.A] = c.B
	case kv.Delete:
		delete(m, c.A)
	}
	return kv.OK
}

type mutexMap struct {
	m  table
	_  pad.Pad
	mu sync.Mutex
	_  pad.Pad
}

func (m *mutexMap) Do(c specs.Call) specs.Response {
	m.mu.Lock()
	r := m.m.do(c)
	m.mu.Unlock()
	return r
}

func (m *mutexMap) Key() string { return fmt.Sprint(m.m) }

type rwmutexMap struct {
	m  table
	_  pad.Pad
	mu sync.RWMutex
	_  pad.Pad
}

func (m *rwmutexMap) Do(c specs.Call) specs.Response {
	if c.Op == kv.Load {
		m.mu.RLock()
		r := m.m.do(c)
		m.mu.RUnlock()
		return r
	}
	m.mu.Lock()
	r := m.m.do(c)
	m.mu.Unlock()
	return r
}

func (m *rwmutexMap) Key() string { return fmt.Sprint(m.m) }
