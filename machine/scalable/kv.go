package scalable

import (
	"fmt"
	"maps"
	"sync"

	"github.com/puzpuzpuz/xsync/v4"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/kv"
)

type syncMap struct {
	_ pad.Pad
	m sync.Map
	_ pad.Pad
}

// A sync.Map sets itself up on first use, even by a load. That belongs to building it.
func newSyncMap(int) machine.Instance {
	s := new(syncMap)
	s.m.Load(0)
	return s
}

func (s *syncMap) Thread(int) machine.Handle { return s }

func (s *syncMap) Do(c specs.Call) specs.Response {
	switch c.Op {
	case kv.Store:
		s.m.Store(c.A, c.B)
		return kv.OK
	case kv.Delete:
		s.m.Delete(c.A)
		return kv.OK
	}
	if v, ok := s.m.Load(c.A); ok {
		return specs.Response(v.(int64))
	}
	return kv.None
}

func (s *syncMap) Key() string { return fmt.Sprint(maps.Collect(s.m.Range)) }

type xsyncMap struct {
	_ pad.Pad
	m *xsync.Map[int64, int64]
	_ pad.Pad
}

func newXsyncMap(int) machine.Instance { return &xsyncMap{m: xsync.NewMap[int64, int64]()} }

func (x *xsyncMap) Thread(int) machine.Handle { return x }

func (x *xsyncMap) Do(c specs.Call) specs.Response {
	if c.Op == kv.Load {
		if v, ok := x.m.Load(c.A); ok {
			return specs.Response(v)
		}
		return kv.None
	}
	if c.Op == kv.Store {
		x.m.Store(c.A, c.B)
	} else {
		x.m.Delete(c.A)
	}
	return kv.OK
}

func (x *xsyncMap) Key() string { return fmt.Sprint(maps.Collect(x.m.Range)) }
