package reference

import (
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/scrbench/scrbench/machine/internal/fdset"
	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

type gfd struct {
	_      pad.Pad
	mu     sync.Mutex
	gfd    int64
	closed []uint64 // a bit for each fd up to gfd
	_      pad.Pad
}

func (g *gfd) Do(c specs.Call) (r specs.Response) {
	g.mu.Lock()
	switch bit := uint64(1) << (c.A & 63); {
	case c.Op == fd.Open:
		g.gfd++
		if g.gfd>>6 == int64(len(g.closed)) {
			g.closed = append(g.closed, make([]uint64, len(pad.Pad{})/8)...) // whole lines, which no other instance shares
		}
		r = specs.Response(g.gfd)
	case c.A <= 0 || c.A > g.gfd:
		r = fd.EBADFD
	case g.closed[c.A>>6]&bit != 0:
		r = fd.ECLOSEDFD
	default:
		g.closed[c.A>>6] |= bit
		r = fd.OK
	}
	g.mu.Unlock()
	return r
}

func (g *gfd) Key() string {
	return fmt.Sprint(g.gfd, g.closed[:min(g.gfd>>6+1, int64(len(g.closed)))])
}

type gfdAtomic struct {
	_      pad.Pad
	gfd    atomic.Int64
	_      pad.Pad
	closed fdset.Set
	_      pad.Pad
}

func (g *gfdAtomic) Do(c specs.Call) specs.Response {
	switch {
	case c.Op == fd.Open:
		return specs.Response(g.gfd.Add(1))
	case c.A <= 0 || c.A > g.gfd.Load():
		return fd.EBADFD
	case g.closed.Add(c.A):
		return fd.OK
	}
	return fd.ECLOSEDFD
}

func (g *gfdAtomic) Key() string { return fmt.Sprint(g.gfd.Load(), g.closed.Members()) }
