package sharing

import (
	"math/bits"
	"slices"
)

// A callSample holds some of the calls in which a place wrote: enough to tell
// whether two places write in the same calls or in different ones.
type callSample struct {
	early [64]uint64 // a bit for each of the first calls
	late  []uint32   // the first few after those, which are all that a rare path has
}

const lateCalls = 32

func (s *callSample) add(call uint32) {
	switch word := call / 64; {
	case word < uint32(len(s.early)):
		s.early[word] |= 1 << (call % 64)
	case len(s.late) < lateCalls:
		s.late = append(s.late, call)
	}
}

// mayHave reports whether the place wrote in a late call, or the sample ends too soon to tell.
func (s *callSample) mayHave(call uint32) bool {
	return slices.Contains(s.late, call) || len(s.late) == lateCalls && call > s.late[lateCalls-1]
}

// freshShare estimates the share of s's calls that are in none of the others.
func (s *callSample) freshShare(others []*callSample) float64 {
	all, fresh := 0, 0
	for i, word := range s.early {
		all += bits.OnesCount64(word)
		for _, other := range others {
			word &^= other.early[i]
		}
		fresh += bits.OnesCount64(word)
	}
	if all == 0 {
		all = len(s.late)
		for _, call := range s.late {
			if !slices.ContainsFunc(others, func(other *callSample) bool { return other.mayHave(call) }) {
				fresh++
			}
		}
	}
	return float64(fresh) / float64(max(all, 1))
}
