package fd

import (
	"encoding/binary"
	"maps"
	"math/bits"
	"slices"

	"github.com/scrbench/scrbench/specs"
)

// A word holds 64 consecutive fds. Bit i of word w is fd 64w+i+1.
type word struct{ open, ever uint64 }

// A table holds the status of every fd. No operation's cost grows with the
// length of the history, and a huge fd does not make the table huge.
type table struct {
	dense  []word
	sparse map[int64]word // the words past dense
	// Bit i of full[0] says that dense[i] is all open, and each further level
	// says the same of the level below, so lowestFree reads one word a level.
	full [4][]uint64
	// No word below floor has a free fd; usually floor itself has one.
	floor int64
}

func locate(fd int64) (index int64, bit uint64) { return (fd - 1) >> 6, 1 << ((fd - 1) & 63) }

func (t *table) word(i int64) word {
	if uint64(i) < uint64(len(t.dense)) {
		return t.dense[i]
	}
	return t.sparse[i]
}

// status returns what close(fd) would.
func (t *table) status(fd int64) specs.Response {
	i, bit := locate(fd)
	switch w := t.word(i); {
	case w.open&bit != 0:
		return OK
	case w.ever&bit != 0:
		return ECLOSEDFD
	}
	return EBADFD
}

// flip opens or closes fd, if it is the other way now and its word is dense and
// is not full before or after. That is nearly every step, and needs no more.
func (t *table) flip(fd int64, open bool) bool {
	i, bit := locate(fd)
	if uint64(i) >= uint64(len(t.dense)) {
		return false
	}
	w := &t.dense[i]
	if (w.open&bit == 0) != open || ^(w.open|bit) == 0 || i < t.floor {
		return false
	}
	w.open ^= bit
	w.ever |= bit
	return true
}

// openAtFloor opens the lowest free fd on the same terms as flip, or returns 0.
func (t *table) openAtFloor() int64 {
	if uint64(t.floor) >= uint64(len(t.dense)) {
		return 0
	}
	w := &t.dense[t.floor]
	bit := ^w.open & (w.open + 1)
	if ^(w.open | bit) == 0 {
		return 0
	}
	w.open |= bit
	w.ever |= bit
	return t.floor<<6 + int64(bits.Len64(bit))
}

func (t *table) open(fd int64) {
	i, bit := locate(fd)
	t.reach(i)
	w := t.word(i)
	t.set(i, word{w.open | bit, w.ever | bit})
}

// reach makes word i dense, if doubling the table is enough.
func (t *table) reach(i int64) {
	if n := int64(len(t.dense)); i >= n && i <= 2*n {
		t.grow()
	}
}

func (t *table) close(fd int64) {
	i, bit := locate(fd)
	w := t.word(i)
	t.set(i, word{w.open &^ bit, w.ever})
	t.floor = min(t.floor, i)
}

func (t *table) set(i int64, w word) {
	if i >= int64(len(t.dense)) {
		if t.sparse == nil {
			t.sparse = map[int64]word{}
		}
		t.sparse[i] = w
		return
	}
	was, now := t.dense[i].open, w.open
	t.dense[i] = w
	for level := 0; level < len(t.full) && (^was == 0) != (^now == 0); level++ {
		summary := &t.full[level][i>>6]
		was = *summary
		*summary ^= 1 << (i & 63)
		now = *summary
		i >>= 6
	}
}

func (t *table) grow() {
	n := 2*len(t.dense) + 1
	t.dense = append(t.dense, make([]word, n-len(t.dense))...)
	for level, size := 0, n; level < len(t.full); level++ {
		size = size>>6 + 1
		t.full[level] = append(t.full[level], make([]uint64, size-len(t.full[level]))...)
	}
	for i, w := range t.sparse {
		if i < int64(n) {
			delete(t.sparse, i)
			t.set(i, w)
		}
	}
}

func (t *table) lowestFree() int64 {
	if ^t.word(t.floor).open == 0 {
		t.floor = t.firstNotFull()
	}
	return t.floor<<6 + int64(bits.TrailingZeros64(^t.word(t.floor).open)) + 1
}

func (t *table) firstNotFull() int64 {
	var i int64
	if top := len(t.full) - 1; len(t.dense) > 0 {
		for ^t.full[top][i] == 0 {
			i++
		}
		for level := top; level >= 0; level-- {
			i = i<<6 + int64(bits.TrailingZeros64(^t.full[level][i]))
		}
	}
	for ^t.word(i).open == 0 {
		i++
	}
	return i
}

func (t *table) clone() table {
	c := table{dense: slices.Clone(t.dense), sparse: maps.Clone(t.sparse), floor: t.floor}
	for level := range t.full {
		c.full[level] = slices.Clone(t.full[level])
	}
	return c
}

func (t *table) key() string {
	var key []byte
	add := func(i int64, w word) {
		if w.ever != 0 {
			key = binary.AppendUvarint(binary.AppendUvarint(binary.AppendVarint(key, i), w.open), w.ever)
		}
	}
	for i, w := range t.dense {
		add(int64(i), w)
	}
	for _, i := range slices.Sorted(maps.Keys(t.sparse)) {
		add(i, t.sparse[i])
	}
	return string(key)
}
