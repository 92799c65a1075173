package main

import (
	"testing"

	"github.com/scrbench/scrbench/bench"
)

func TestHitsAreConflictFree(t *testing.T) {
	bench.AssertConflictFree(t, 4, hits, after)
}
