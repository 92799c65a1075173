package script

import (
	"bytes"
	"encoding/gob"
	"fmt"
)

const maxBytes = 256 << 20

// A Turn is consecutive steps of X by one thread.
type Turn struct {
	Thread int
	Script Script
}

// A History is X, and Y|t for each thread t.
type History struct{ parts parts }

type parts struct {
	X []Turn
	Y []Script
}

// X returns the set-up. No turn is empty.
func (h *History) X() []Turn { return h.parts.X }

// Y returns each thread's part of the region.
func (h *History) Y() []Script { return h.parts.Y }

// Encode returns the history as bytes.
func (h *History) Encode() ([]byte, error) {
	var buf bytes.Buffer
	err := gob.NewEncoder(&buf).Encode(h.parts)
	return buf.Bytes(), err
}

// Decode reads what Encode wrote.
func (h *History) Decode(data []byte) error {
	h.parts = parts{}
	return gob.NewDecoder(bytes.NewReader(data)).Decode(&h.parts)
}

// A HistoryBuilder collects a history's steps.
type HistoryBuilder struct {
	room    int
	threads []int // of each of x
	x, y    []*Builder
}

// NewHistoryBuilder returns a builder for so many threads.
func NewHistoryBuilder(threads int) *HistoryBuilder {
	b := &HistoryBuilder{room: maxBytes, y: make([]*Builder, threads)}
	for t := range b.y {
		b.y[t] = &Builder{room: &b.room}
	}
	return b
}

// X returns where the next steps of X go, if they are this thread's.
func (b *HistoryBuilder) X(thread int) *Builder {
	if len(b.x) == 0 || b.threads[len(b.x)-1] != thread {
		b.x, b.threads = append(b.x, &Builder{room: &b.room}), append(b.threads, thread)
	}
	return b.x[len(b.x)-1]
}

// Y returns where a thread's steps of Y go.
func (b *HistoryBuilder) Y(thread int) *Builder { return b.y[thread] }

// Finish returns the history, or an error if it is too big.
func (b *HistoryBuilder) Finish() (*History, error) {
	var p parts
	for i, x := range b.x {
		if s := x.finish(); len(s) > 0 {
			p.X = append(p.X, Turn{b.threads[i], s})
		}
	}
	for _, y := range b.y {
		p.Y = append(p.Y, y.finish())
	}
	if b.room < 0 {
		return nil, fmt.Errorf("the history compresses to %d MiB, and the limit is %d; record fewer calls, or calls that repeat with a period of at most %d",
			(maxBytes-b.room)>>20, maxBytes>>20, MaxPattern)
	}
	return &History{p}, nil
}
