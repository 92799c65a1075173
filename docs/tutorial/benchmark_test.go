package main

import (
	"runtime"
	"sync/atomic"
	"testing"
)

func BenchmarkHit(b *testing.B) {
	b.Run("packed", func(b *testing.B) { hitInParallel(b, make(packed, runtime.GOMAXPROCS(0)).hit) })
	b.Run("padded", func(b *testing.B) { hitInParallel(b, make(padded, runtime.GOMAXPROCS(0)).hit) })
}

func hitInParallel(b *testing.B, hit func(worker int)) {
	var workers atomic.Int64
	b.RunParallel(func(pb *testing.PB) {
		worker := int(workers.Add(1)) - 1
		for pb.Next() {
			hit(worker)
		}
	})
}
