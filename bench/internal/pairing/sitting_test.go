package pairing

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A world is a host whose speed swings threefold, slowly, by the time that has been played on it.
type world struct {
	now        time.Duration
	live, most int
}

// A fake makes rate calls a nanosecond, on a host at its slowest.
type fake struct {
	*world
	rate    float64
	needs   Needs
	meddle  func(n int, s *Slice) error
	lengths []time.Duration
	closed  bool
}

func (f *fake) WarmUp(context.Context, time.Duration) (Needs, error) { return f.needs, nil }

func (f *fake) Play(_ context.Context, length time.Duration) (Slice, error) {
	speed := 2 + math.Sin(20*f.now.Seconds())
	s := Slice{Calls: f.rate * speed * float64(length), Window: length}
	f.lengths = append(f.lengths, length)
	var err error
	if f.meddle != nil {
		err = f.meddle(len(f.lengths), &s)
	}
	f.now += s.Window
	return s, err
}

func (f *fake) Finish(context.Context) (map[string]float64, error) {
	return map[string]float64{samples.Rounds: float64(len(f.lengths)), samples.Memory: f.rate}, nil
}

func (f *fake) Close() {
	if !f.closed {
		f.closed = true
		f.live--
	}
}

func (f *fake) start(w *world) func(context.Context) (Player, error) {
	return func(context.Context) (Player, error) {
		f.world = w
		w.live++
		w.most = max(w.most, w.live)
		return f, nil
	}
}

// sit puts each two players in a series.
func sit(t *testing.T, s Sitting, players ...*fake) ([]Outcome, *world) {
	t.Helper()
	w := new(world)
	var seats []Seat
	for i, p := range players {
		seats = append(seats, Seat{Point: samples.Point{Series: samples.Series{Impl: strconv.Itoa(i / 2)}, Threads: 8}, Start: p.start(w)})
	}
	s.Time, s.Shortest, s.Random = 100*time.Millisecond, time.Millisecond, rand.New(rand.NewPCG(1, 1))
	outcomes := s.Sit(t.Context(), seats)
	if w.live != 0 {
		t.Errorf("%d players were left open", w.live)
	}
	return outcomes, w
}

func TestSlowNoiseCancels(t *testing.T) {
	off := func(s Sitting) float64 {
		o, _ := sit(t, s, &fake{rate: 1}, &fake{rate: 2}, &fake{rate: 4}, &fake{rate: 4})
		return max(math.Abs(o[1].Sample.Rate/o[0].Sample.Rate/2-1), math.Abs(o[2].Sample.Rate/o[0].Sample.Rate/4-1))
	}
	if sliced, whole := off(Sitting{}), off(Sitting{Slice: 100 * time.Millisecond}); sliced > 0.005 || whole < 0.1 {
		t.Errorf("ratios are off by %.3f in slices, and %.3f without", sliced, whole)
	}
}

func TestASeriesTakesTheSliceThatItsNeediestPointAsksFor(t *testing.T) {
	players := []*fake{{rate: 1}, {rate: 1, needs: Needs{Length: 24 * time.Millisecond}}, {rate: 1}, {rate: 1}}
	sit(t, Sitting{}, players...)
	if got := players[0].lengths; len(got) != 4 || got[0] != 25*time.Millisecond || len(players[2].lengths) != 100 {
		t.Errorf("the slices are %v, and %d in the other series", got, len(players[2].lengths))
	}
}

func TestARareCostIsNotMissed(t *testing.T) {
	stalls := &fake{rate: 1, meddle: func(n int, s *Slice) error {
		if n%5 == 0 {
			s.Calls = 0
		}
		return nil
	}}
	o, _ := sit(t, Sitting{}, stalls, &fake{rate: 1})
	if ratio := o[0].Sample.Rate / o[1].Sample.Rate; math.Abs(ratio-0.8) > 0.01 {
		t.Errorf("one slice in five does nothing, and the ratio is %.3f", ratio)
	}
}

func TestDisturbedSlicesAreTakenAgainWithinBounds(t *testing.T) {
	losing := func(every int, share float64) *fake {
		return &fake{rate: 1, meddle: func(n int, s *Slice) error {
			if n%every == 0 {
				s.Lost = time.Duration(share * float64(s.Window))
			}
			return nil
		}}
	}
	sometimes, always, slightly, enough := losing(10, 0.9), losing(1, 0.2), losing(1, 0.04), losing(1, 0.055)
	o, _ := sit(t, Sitting{}, sometimes, always, slightly, enough)
	for i, want := range []struct {
		played  int
		flagged float64
	}{{played: 111}, {played: 150, flagged: 1}, {played: 100}, {played: 100, flagged: 1}} {
		m := o[i].Sample.Metrics
		if m[samples.Rounds] != float64(want.played) || m[samples.Disturbed] != want.flagged || m[samples.Slices] != 100 {
			t.Errorf("player %d: %v", i, m)
		}
	}
}

func TestAFailureCostsOnlyItsPoint(t *testing.T) {
	broke := errors.New("broke")
	fails := &fake{rate: 1, meddle: func(n int, _ *Slice) error {
		if n == 7 {
			return broke
		}
		return nil
	}}
	o, _ := sit(t, Sitting{}, fails, &fake{rate: 1}, &fake{rate: 0})
	if !errors.Is(o[0].Err, broke) || len(fails.lengths) != 7 || o[1].Err != nil || o[1].Sample.Metrics[samples.Filled] != 1 || !errors.Is(o[2].Err, errNoCall) {
		t.Errorf("got %+v", o)
	}
}

func TestPointsThatDoNotFitSitInLots(t *testing.T) {
	for lacking, s := range map[string]Sitting{"memory": {Memory: 250}, "threads": {Threads: 30}} {
		told := ""
		s.Split = func(what string) { told = what }
		players := make([]*fake, 5)
		for i := range players {
			players[i] = &fake{rate: 1, needs: Needs{Memory: 100}}
		}
		o, w := sit(t, s, players...)
		if told != lacking || w.most != 2 || len(o) != 5 || slices.ContainsFunc(o, func(o Outcome) bool { return o.Err != nil }) {
			t.Errorf("%+v: %d sat at once, with %+v", s, w.most, o)
		}
	}
}

func TestRotationSharesTheSlices(t *testing.T) {
	w, a, b := new(world), &fake{rate: 1}, &fake{rate: 3}
	p, err := Rotate(t.Context(), a.start(w), b.start(w))
	for i := 0; i < 10 && err == nil; i++ {
		_, err = p.Play(t.Context(), time.Millisecond)
	}
	if err != nil {
		t.Fatal(err)
	}
	m, err := p.Finish(t.Context())
	p.Close()
	if err != nil || len(a.lengths) != 5 || m[samples.Rounds] != 10 || m[samples.Memory] != 2 || w.live != 0 {
		t.Errorf("%d and %d slices, %v, %v", len(a.lengths), len(b.lengths), m, err)
	}
}
