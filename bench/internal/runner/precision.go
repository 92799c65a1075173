package runner

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// refine goes on sampling the points that are short of the precision, until none
// is or the time is up. The run's intervals are then of a kind that holds whenever it stops.
func (r *run) refine(ctx context.Context) error {
	if r.Precision == 0 {
		return nil
	}
	deadline := time.Now().Add(r.MaxTime)
	inTime := func() bool { return time.Now().Before(deadline) }
	var said time.Time
	for pass := r.Samples; ; pass++ {
		vague := r.vague()
		bookings := r.book(func(point samples.Point) bool {
			point.Instances = samples.Shared // a control is sampled with its point
			return vague[point] && r.lacks(maxSamples)(point)
		})
		if len(vague) == 0 {
			return nil
		}
		if !inTime() || len(bookings) == 0 {
			r.log.Warn(fmt.Sprintf("after --max-time %v, %s had not reached ±%g%%", r.MaxTime, text.Plural(len(vague), "point"), r.Precision))
			return nil
		}
		if err := r.prepareFor(ctx, bookings); err != nil {
			return err
		}
		r.log.Done()
		if time.Since(said) > 10*time.Second {
			said = time.Now()
			r.log.Print(fmt.Sprintf("refining: %s short of ±%g%%, at most %v left", text.Plural(len(vague), "point"), r.Precision, time.Until(deadline).Round(time.Second)))
		}
		r.retries++
		if err := r.pass(ctx, pass, bookings, inTime); err != nil {
			return err
		}
	}
}

// vague returns the shared points that are not yet known to the precision.
func (r *run) vague() map[samples.Point]bool {
	vague := map[samples.Point]bool{}
	for _, row := range summary.Rows(r.stored) {
		if !r.dropped[row.Point] && slices.Contains(row.Doubts, summary.Imprecise) {
			vague[row.Point] = true
		}
	}
	return vague
}
