package samples

import (
	"errors"
	"slices"
)

func newRun() *Run {
	return &Run{
		Claims:     map[string]Claim{},
		Reasons:    map[string]Reason{},
		References: map[string]string{},
		Traces:     map[Point]TraceResult{},
		Failures:   map[Point]string{},
		Skipped:    map[Series]string{},
	}
}

// apply adds a record to the run, or says why it cannot be used. A record of a
// kind that a later release added is ignored.
func (r *Run) apply(rec Record) error {
	switch {
	case rec.Planned != nil:
		r.Planned = append(r.Planned, *rec.Planned)
	case rec.Claim != nil:
		r.Claims[rec.Claim.Workload] = *rec.Claim
	case rec.Reason != nil:
		r.Reasons[rec.Reason.Workload] = *rec.Reason
	case rec.Reference != nil:
		r.References[rec.Reference.Workload] = rec.Reference.Impl
	case rec.Trace != nil:
		r.Traces[rec.Trace.Point] = rec.Trace.Result
	case rec.Failure != nil:
		r.Failures[rec.Failure.Point] = rec.Failure.Message
	case rec.Skipped != nil:
		r.Skipped[rec.Skipped.Point.Series] = rec.Skipped.Message
	case rec.Noise != nil && !slices.Contains(r.Noise, *rec.Noise):
		r.Noise = append(r.Noise, *rec.Noise)
	case rec.Case != nil:
		r.Cases = append(r.Cases, *rec.Case)
	case rec.Grid != nil:
		if !rec.Grid.square() {
			return errors.New("the heat map is not square")
		}
		r.Grids = append(r.Grids, *rec.Grid)
	}
	return nil
}

func (g *Grid) square() bool {
	n := len(g.Labels)
	ragged := slices.ContainsFunc(g.Cells, func(row []*float64) bool { return len(row) != n })
	return n > 0 && len(g.Cells) == n && !ragged
}
