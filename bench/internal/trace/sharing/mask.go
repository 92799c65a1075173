package sharing

import "math/bits"

// MaxLineSize is the longest cache line that can be judged.
const MaxLineSize = 256

// A mask has a bit for each byte of a cache line.
type mask [MaxLineSize / 64]uint64

// lineMask moves a block's bytes to their offset in a line, which may be
// negative, and drops those that fall outside it.
func lineMask(bytes uint64, offset, lineSize int) mask {
	var m mask
	for i := range m {
		switch shift := offset - 64*i; {
		case shift >= 0:
			m[i] = bytes << shift
		default:
			m[i] = bytes >> -shift
		}
		if room := max(lineSize-64*i, 0); room < 64 {
			m[i] &= 1<<room - 1
		}
	}
	return m
}

func (m mask) meets(other mask) bool {
	for i := range m {
		if m[i]&other[i] != 0 {
			return true
		}
	}
	return false
}

func (m mask) with(other mask) mask {
	for i := range m {
		m[i] |= other[i]
	}
	return m
}

func (m mask) has(offset int) bool { return m[offset/64]>>(offset%64)&1 != 0 }

// extent returns the offset of the first byte, and the size up to the last.
func (m mask) extent() (offset, size int) {
	offset = -1
	for i, word := range m {
		if word == 0 {
			continue
		}
		if offset < 0 {
			offset = 64*i + bits.TrailingZeros64(word)
		}
		size = 64*i + bits.Len64(word) - offset
	}
	return offset, size
}
