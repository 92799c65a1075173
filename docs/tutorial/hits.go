package main

import "sync/atomic"

// packed gives each worker a counter of its own, which looks as if it should scale.
type packed []atomic.Int64

func (p packed) hit(worker int) { p[worker].Add(1) }

// padded gives each counter its own cache line, and the line's prefetched neighbour.
type padded []struct {
	atomic.Int64
	_ [120]byte
}

func (p padded) hit(worker int) { p[worker].Add(1) }
