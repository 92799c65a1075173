package runner

import (
	"context"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A source is the code that a run measures.
type source interface {
	// settings returns what to store of it. They override the run's own.
	settings(*Plan) []samples.Setting
	// check decides, before anything is stored, whether the run may go ahead. It may take series out of the plan.
	check(context.Context, *run) ([]samples.Record, error)
	// prepare does what must be done before these pairs are sampled, unless it has been.
	prepare(context.Context, *run, []pair) error
	start(context.Context, *run, samples.Point, host.Topology) (pairing.Player, error)
}

// External is code that its caller starts, such as a test binary's benchmarks. It runs under Go's scheduler.
type External struct {
	// Series has a workload's side by side. The first of several is their reference.
	Series []samples.Series
	// Settings add to the run's, or override them. A run is resumed only with the same "binary".
	Settings []samples.Setting
	// Records are stored with a new run. A point that has failed in them is not measured.
	Records []samples.Record
	// Start starts a point on its CPUs, one for each thread.
	Start func(ctx context.Context, at samples.Point, cpus []int) (pairing.Player, error)
}

// externalKey marks the stored run of an External.
const externalKey, externalValue = "source", "go test"

func (e External) settings(*Plan) []samples.Setting {
	return append(slices.Clone(e.Settings), samples.Setting{Key: externalKey, Value: externalValue})
}

func (e External) check(_ context.Context, r *run) ([]samples.Record, error) {
	if r.stored != nil {
		return nil, nil
	}
	return e.Records, nil
}

func (External) prepare(context.Context, *run, []pair) error { return nil }

func (e External) start(ctx context.Context, _ *run, at samples.Point, cpus host.Topology) (pairing.Player, error) {
	return e.Start(ctx, at, cpus.IDs())
}
