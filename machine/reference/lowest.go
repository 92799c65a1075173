package reference

import (
	"fmt"
	"math/bits"
	"sync"

	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

type lowestFD struct {
	_       pad.Pad
	mu      sync.Mutex
	open    []uint64 // bit i is fd i+1
	hint    int      // every word below it is full
	highest int64    // every fd up to it has been open
	_       pad.Pad
}

func (l *lowestFD) Do(c specs.Call) (r specs.Response) {
	l.mu.Lock()
	switch word, bit := int((c.A-1)>>6), uint64(1)<<((c.A-1)&63); {
	case c.Op == fd.Open:
		r = specs.Response(l.allocate())
	case c.A <= 0 || c.A > l.highest:
		r = fd.EBADFD
	case l.open[word]&bit == 0:
		r = fd.ECLOSEDFD
	default:
		l.open[word] &^= bit
		l.hint = min(l.hint, word)
		r = fd.OK
	}
	l.mu.Unlock()
	return r
}

func (l *lowestFD) allocate() int64 {
	for l.hint < len(l.open) && ^l.open[l.hint] == 0 {
		l.hint++
	}
	if l.hint == len(l.open) {
		l.open = append(l.open, make([]uint64, len(pad.Pad{})/8)...)
	}
	i := bits.TrailingZeros64(^l.open[l.hint])
	l.open[l.hint] |= 1 << i
	opened := int64(l.hint<<6 + i + 1)
	l.highest = max(l.highest, opened)
	return opened
}

func (l *lowestFD) Key() string { return fmt.Sprint(l.highest, l.open) }
