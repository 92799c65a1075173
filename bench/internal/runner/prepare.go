package runner

import (
	"context"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
)

// The kinds of child that [ServeClaim] and [ServePrepare] must answer.
const (
	ClaimKind   child.Kind = "claim"
	PrepareKind child.Kind = "prepare"
)

type preparation struct {
	subject.ID
	Threads int
}

// prepared is what the samples of a pair need.
type prepared struct {
	Unavailable     string // why the workload cannot run here, if it cannot
	PerIter         int
	Shared, Private []*machine.Recording
}

func (p *Plan) prepare(ctx context.Context, at pair) (prepared, error) {
	return child.Call[preparation, prepared](ctx, child.Options{Kind: PrepareKind, Timeout: p.timeout(at.threads)}, preparation{ID: p.id(at.Series), Threads: at.threads})
}

// ServePrepare makes the untimed checking pass and the recordings, in a child. It does not return.
func ServePrepare(c *subject.Catalog) {
	child.Serve(func(job preparation) (out prepared, err error) {
		s, err := c.Subject(job.ID)
		if err != nil {
			return out, err
		}
		if s.Work.Available != nil && s.Impl != subject.Noop {
			if why := s.Work.Available(); why != nil {
				return prepared{Unavailable: why.Error()}, nil
			}
		}
		if out.PerIter, err = s.Check(job.Threads); err != nil || !subject.Constructed(s.Impl) {
			return out, err
		}
		shared, private, err := s.RecordAll(job.Threads, subject.Limit(s.Work)/out.PerIter)
		out.Shared, out.Private = []*machine.Recording{shared}, private
		return out, err
	})
}
