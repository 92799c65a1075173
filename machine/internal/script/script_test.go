package script

import (
	"flag"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/scrbench/scrbench/specs"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func build(steps []Step) Script {
	b := Builder{room: new(maxBytes)}
	for _, s := range steps {
		b.Add(s.Call, s.Response)
	}
	return b.finish()
}

func TestScriptsLoseNothing(t *testing.T) {
	number := rapid.OneOf(rapid.Int64Range(-2, 2), rapid.Int64())
	slot := rapid.Custom(func(t *rapid.T) specs.Slot {
		n := rapid.SliceOfN(number, 7, 7).Draw(t, "fields")
		return specs.Slot{Op: specs.Op(n[0]), A: n[1], B: n[2], R: n[3], DA: n[4], DB: n[5], DR: n[6]}
	})
	rapid.Check(t, func(t *rapid.T) {
		var steps, got []Step
		for _, pattern := range rapid.SliceOfN(rapid.SliceOfN(slot, 1, MaxPattern+2), 0, 6).Draw(t, "patterns") {
			for i := range rapid.IntRange(0, 3*windowSteps).Draw(t, "length") {
				c, r := pattern[i%len(pattern)].At(int64(i / len(pattern)))
				steps = append(steps, Step{c, r})
			}
		}
		s := build(steps)
		for c := (Cursor{Script: s}); !c.Done(); {
			call, r := c.Next()
			got = append(got, Step{call, r})
		}
		if played := play(t, s); !slices.Equal(got, steps) || !slices.Equal(played, steps) {
			t.Fatalf("read %v and played %v, want %v", got, played, steps)
		}
		n := rapid.IntRange(0, len(steps)).Draw(t, "first")
		var first []Step
		for _, run := range s.First(int64(n)) {
			for call, r := range run.From(0) {
				first = append(first, Step{call, r})
			}
		}
		if !slices.Equal(first, steps[:n]) {
			t.Fatalf("the first %d steps are %v, want %v", n, first, steps[:n])
		}
	})
}

// play takes a script through a window, and checks the count at every step.
func play(t *rapid.T, s Script) (steps []Step) {
	w := new(Window)
	for w.Init(s); w.Move(); {
		for next := w.Next(); *next != stop; next = w.Next() {
			if w.Move() || w.Taken() != int64(len(steps)) {
				t.Fatalf("after %d steps the window moves early, or counts %d", len(steps), w.Taken())
			}
			steps = append(steps, *next)
			w.Take()
		}
	}
	return steps
}

func TestRegularProgramsStaySmall(t *testing.T) {
	for period := range int64(MaxPattern) {
		var steps []Step
		for i := range int64(100_000) {
			steps = append(steps, Step{specs.Call{A: i % (period + 1)}, specs.Response(i)})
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
