package pairing

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A Sitting says how to take one sample of each of some points.
type Sitting struct {
	Time     time.Duration // timed, for each point
	Shortest time.Duration // the shortest slice that the host allows
	Slice    time.Duration // if not 0, the length of every slice, whatever the players need
	Random   *rand.Rand

	// Points that do not fit in these together sit one lot after another. 0 is no limit.
	Memory  int64
	Threads int
	Split   func(lacking string) // is told when that happens
}

// Sit returns an outcome for each seat. The seats of a series must be side by side.
func (s Sitting) Sit(ctx context.Context, seats []Seat) []Outcome {
	outcomes := make([]Outcome, 0, len(seats))
	for len(outcomes) < len(seats) {
		lot := s.seat(ctx, seats[len(outcomes):])
		s.alternate(ctx, lot)
		for _, c := range lot {
			outcomes = append(outcomes, c.finish(ctx, s.Time))
		}
	}
	return outcomes
}

// seat starts as many of the seats as there is room for, and at least one.
func (s Sitting) seat(ctx context.Context, seats []Seat) (lot []*chair) {
	var taken, largest Needs // the next may be as large as any before it
	for _, seat := range seats {
		noMemory := s.Memory > 0 && taken.Memory+largest.Memory > s.Memory
		noThreads := s.Threads > 0 && taken.Threads+max(largest.Threads, leastThreads(seat.Point)) > s.Threads
		if len(lot) > 0 && noMemory {
			s.Split("memory")
			break
		}
		if len(lot) > 0 && noThreads {
			s.Split("threads")
			break
		}
		c := start(ctx, seat, WarmUp(s.Time))
		lot = append(lot, c)
		threads := max(c.needs.Threads, leastThreads(seat.Point))
		taken.Memory += c.needs.Memory
		taken.Threads += threads
		largest.Memory = max(largest.Memory, c.needs.Memory)
		largest.Threads = max(largest.Threads, threads)
	}
	return lot
}

// leastThreads counts the threads that Go's runtime has in any process.
func leastThreads(p samples.Point) int { return p.Threads + 6 }

// More slices to a sample than this would add to its cost, and little to its precision.
const mostSlices = 500

// A turn is a slice for each point of a series, one straight after another.
type turn struct {
	at     float64 // how far through the sitting it comes
	chairs []*chair
	length time.Duration
	due    time.Duration // what each point should have had by its end
}

// turns spreads each series' turns evenly over the sitting, so that a series
// with few long slices meets the same noise as one with many short ones.
func (s Sitting) turns(lot []*chair) (turns []turn) {
	for len(lot) > 0 {
		n := 1
		for n < len(lot) && lot[n].point.Series == lot[0].point.Series {
			n++
		}
		series := lot[:n]
		lot = lot[n:]
		wanted := max(s.Shortest, s.Time/mostSlices)
		for _, c := range series {
			wanted = max(wanted, c.needs.Length)
		}
		count := max(s.Time/max(cmp.Or(s.Slice, wanted), 1), 1)
		if count > 1 && s.Slice == 0 {
			count -= count % 2 // so that a rotation gives each place the same
		}
		length := s.Time / count
		for i := range count {
			at := (float64(i) + s.Random.Float64()) / float64(count)
			turns = append(turns, turn{at: at, chairs: series, length: length, due: (i + 1) * length})
		}
	}
	slices.SortFunc(turns, func(a, b turn) int { return cmp.Compare(a.at, b.at) })
	return turns
}

func (s Sitting) alternate(ctx context.Context, lot []*chair) {
	for _, t := range s.turns(lot) {
		for _, i := range s.Random.Perm(len(t.chairs)) {
			t.chairs[i].catchUp(ctx, t, s.Time)
		}
	}
}

// A chair is a seat that has been taken.
type chair struct {
	point  samples.Point
	player Player
	needs  Needs
	err    error

	kept    Slice // the sum of them
	slices  int
	dropped time.Duration // in disturbed slices that were taken again
	spent   time.Duration // in all
}

func start(ctx context.Context, seat Seat, warmUp time.Duration) *chair {
	c := &chair{point: seat.Point}
	if c.err = ctx.Err(); c.err != nil {
		return c
	}
	player, err := seat.Start(ctx)
	if err != nil {
		c.err = err
		return c
	}
	c.player = player
	c.needs, err = player.WarmUp(ctx, warmUp)
	c.check(err)
	return c
}

// check ends a player that has failed at once, since it may be spinning.
func (c *chair) check(err error) {
	if err != nil {
		c.err = err
		c.player.Close()
	}
}

// catchUp plays until the point has had what is due, to within half a slice. One
// whose slices overrun sits out until the others draw level. A disturbed slice is
// taken again, until half as much has been dropped as the sample is long.
func (c *chair) catchUp(ctx context.Context, t turn, sample time.Duration) {
	allowed := time.Duration(float64(Longest(sample)) * float64(t.due) / float64(sample))
	for c.err == nil && c.kept.Window < t.due-t.length/2 && c.spent < allowed {
		began := time.Now()
		slice, err := c.player.Play(ctx, t.length)
		c.spent += time.Since(began)
		switch {
		case err != nil:
			c.check(err)
		case slice.disturbed(tolerance(c.point)) && c.dropped < sample/2 && c.spent < allowed:
			c.dropped += max(slice.Window, t.length)
		default:
			c.keep(slice)
		}
	}
}

func (c *chair) keep(slice Slice) {
	c.kept.Calls += slice.Calls
	c.kept.Window += slice.Window
	c.kept.Lost += slice.Lost
	c.slices++
}

var errNoCall = errors.New("no call ended while all threads were running; raise --time or the workload's Limit")

func (c *chair) finish(ctx context.Context, sample time.Duration) Outcome {
	if c.err != nil {
		return Outcome{Err: c.err}
	}
	defer c.player.Close()
	metrics, err := c.player.Finish(ctx)
	if err != nil {
		return Outcome{Err: err}
	}
	if c.kept.Calls < 1 || c.kept.Window <= 0 {
		return Outcome{Err: errNoCall}
	}
	if metrics == nil {
		metrics = map[string]float64{}
	}
	metrics[samples.Slices] = float64(c.slices)
	metrics[samples.Filled] = c.kept.Window.Seconds() / sample.Seconds()
	metrics[samples.Elapsed] = c.spent.Seconds()
	metrics[samples.Dropped] = c.dropped.Seconds() / sample.Seconds()
	if c.kept.over(tolerance(c.point)) {
		metrics[samples.Disturbed] = 1
	}
	// All calls over all the time, not a median of slices, which would miss a cost that comes only now and then.
	rate := c.kept.Calls / c.kept.Window.Seconds()
	return Outcome{Sample: samples.Sample{Point: c.point, Calls: int64(math.Round(c.kept.Calls)), Rate: rate, Metrics: metrics}}
}
