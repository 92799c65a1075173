// Package fdset is the closed set of the lock-free fd tables.
package fdset

import (
	"math/bits"
	"sync"
	"sync/atomic"
)

const firstWords = 64 // 512 bytes, which share a cache line with nothing

// A Set is a growing bitset that is safe for concurrent use. Segment s holds
// firstWords<<s words, so no word ever moves.
type Set struct {
	segments [40]atomic.Pointer[segment]
	growing  sync.Mutex
}

type segment struct {
	words []atomic.Uint64
	_     [104]byte
}

// Add adds i, and reports whether it was absent.
func (s *Set) Add(i int64) bool {
	w := uint64(i)/64 + firstWords
	n := bits.Len64(w/firstWords) - 1
	seg := s.segments[n].Load()
	if seg == nil {
		seg = s.grow(n)
	}
	word, bit := &seg.words[w-firstWords<<n], uint64(1)<<(i&63)
	for {
		old := word.Load()
		if old&bit != 0 {
			return false
		}
		if word.CompareAndSwap(old, old|bit) {
			return true
		}
	}
}

// grow returns segment n. All threads come to a new segment together, and
// without the lock each would allocate it, which is megabytes a thread.
func (s *Set) grow(n int) *segment {
	s.growing.Lock()
	defer s.growing.Unlock()
	if s.segments[n].Load() == nil {
		s.segments[n].Store(&segment{words: make([]atomic.Uint64, firstWords<<n)})
	}
	return s.segments[n].Load()
}

// Members lists the set in ascending order.
func (s *Set) Members() (list []int64) {
	for n := range s.segments {
		seg := s.segments[n].Load()
		for i := 0; seg != nil && i < len(seg.words); i++ {
			for w := seg.words[i].Load(); w != 0; w &= w - 1 {
				list = append(list, int64((firstWords<<n-firstWords+i)*64+bits.TrailingZeros64(w)))
			}
		}
	}
	return list
}
