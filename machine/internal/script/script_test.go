package script

import (
	"flag"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/scrbench/scrbench/specs"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func build(steps []step) Script {
	b := Builder{room: new(maxBytes)}
	for _, s := range steps {
		b.Add(s.call, s.response)
	}
	return b.finish()
}

func TestScriptsLoseNothing(t *testing.T) {
	number := rapid.OneOf(rapid.Int64Range(-2, 2), rapid.Int64())
	slot := rapid.Custom(func(t *rapid.T) Slot {
		n := rapid.SliceOfN(number, 7, 7).Draw(t, "fields")
		return Slot{specs.Op(n[0]), n[1], n[2], n[3], n[4], n[5], n[6], 0}
	})
	rapid.Check(t, func(t *rapid.T) {
		var steps, got []step
		for _, pattern := range rapid.SliceOfN(rapid.SliceOfN(slot, 1, MaxPattern+2), 0, 6).Draw(t, "patterns") {
			for i := range rapid.IntRange(0, 200).Draw(t, "length") {
				c, r := pattern[i%len(pattern)].At(Pos(i / len(pattern) * MaxPattern))
				steps = append(steps, step{c, r})
			}
		}
		s := build(steps)
		for c := (Cursor{Script: s}); !c.Done(); {
			if n := s.Count(c.pos); n != int64(len(got)) {
				t.Fatalf("Count gives %d after %d steps", n, len(got))
			}
			call, r := c.Next()
			got = append(got, step{call, r})
		}
		if !slices.Equal(got, steps) || s.Count(math.MaxUint64) != int64(len(steps)) {
			t.Fatalf("got %v, want %v", got, steps)
		}
	})
}

func TestRegularProgramsStaySmall(t *testing.T) {
	for period := range int64(MaxPattern) {
		var steps []step
		for i := range int64(100_000) {
			steps = append(steps, step{specs.Call{A: i % (period + 1)}, specs.Response(i)})
		}
		if size := build(steps).Size(); size > 4096 {
			t.Errorf("period %d takes %d bytes", period+1, size)
		}
	}
}

func TestOversizedHistoryIsRefused(t *testing.T) {
	b := NewHistoryBuilder(1)
	b.room = 1 << 10
	for i := range int64(100) {
		b.Y(0).Add(specs.Call{A: i * i * i}, 0)
	}
	if _, err := b.Finish(); err == nil {
		t.Error("a history past the limit was accepted")
	}
}
