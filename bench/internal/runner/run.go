package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/bench/internal/unsafely"
)

// CheckOut settles where a new run goes, and says why it cannot go there.
func (p *Plan) CheckOut() error {
	if p.stored != nil {
		return nil
	}
	p.Out = cmp.Or(p.Out, samples.NewDir(p.host.Name))
	return samples.CheckNew(p.Out)
}

type run struct {
	*Plan
	log *progress.Log
	out *samples.Writer
	sit func(context.Context, []samples.Point, *rand.Rand) sat

	dropped        map[samples.Point]bool // they have failed, or were skipped
	noted, pending []host.Warning
	continued      chan os.Signal

	memory int64 // that all children together may use; 0 if it is unknown
	tasks  int   // likewise, threads
	seats  int   // in the present sitting
	steals bool  // a hypervisor has been seen to

	retries                        int // that are left
	samplesTaken, samplesDisturbed int
}

// Run measures what is missing. It reports whether the folder p.Out holds a run,
// which it may do after an error too. A point that fails is recorded there, and is no error.
func (p *Plan) Run(ctx context.Context, stderr io.Writer) (stored bool, err error) {
	r := &run{Plan: p, log: progress.New(stderr), dropped: map[samples.Point]bool{}, continued: make(chan os.Signal, 1)}
	r.sit = r.sitOnHost
	defer r.log.Done()
	release, err := host.Reserve(ctx, p.cpus().IDs(), r.log.Warn)
	if err != nil {
		return p.stored != nil, err
	}
	defer release()
	records, err := p.source.check(ctx, r)
	if err != nil {
		return p.stored != nil, err
	}
	if p.stored != nil {
		r.out, err = samples.Append(p.Out)
	} else {
		r.out, err = samples.Create(p.Out, p.settings())
	}
	if err != nil {
		return false, err
	}
	defer func() { err = errors.Join(err, r.out.Close()) }()
	if err := r.storePlan(records); err != nil {
		return true, err
	}
	return true, r.measure(ctx)
}

// reload reads the run afresh: one that this one resumes may have gone on while this one waited.
func (r *run) reload() error {
	runs, err := samples.Load(filepath.Join(r.Out, samples.FileName), nil, func(string) {})
	if err == nil {
		r.stored = runs[0]
	}
	return err
}

// storePlan stores the series, and what the source has found, unless they are there.
func (r *run) storePlan(found []samples.Record) error {
	if err := r.reload(); err != nil {
		return err
	}
	var records []samples.Record
	for _, s := range r.series {
		if slices.Contains(r.stored.Planned, s) {
			continue
		}
		records = append(records, samples.Record{Planned: &s})
		if s.Impl == r.reference(s.Workload) && r.stored.References[s.Workload] == "" {
			r.stored.References[s.Workload] = s.Impl
			records = append(records, samples.Record{Reference: &samples.Series{Workload: s.Workload, Impl: s.Impl}})
		}
	}
	for _, rec := range found {
		if rec.Failure != nil {
			r.dropped[rec.Failure.Point] = true
		}
		if !r.holds(rec) {
			records = append(records, rec)
		}
	}
	return r.out.Records(records...)
}

func (r *run) holds(rec samples.Record) (held bool) {
	switch {
	case rec.Claim != nil:
		_, held = r.stored.Claims[rec.Claim.Workload]
	case rec.Reason != nil:
		_, held = r.stored.Reasons[rec.Reason.Workload]
	}
	return held
}

func (r *run) measure(ctx context.Context) error {
	if r.lacking() == 0 && (r.Precision == 0 || len(r.vague()) == 0) {
		return nil
	}
	if err := r.noteNoise(); err != nil {
		return err
	}
	r.memory, r.tasks = host.AvailableMemory(), host.AvailableThreads()
	signal.Notify(r.continued, syscall.SIGCONT)
	defer signal.Stop(r.continued)
	err := r.sampleAll(ctx)
	if err == nil {
		err = r.refine(ctx)
	}
	if r.samplesDisturbed > 0 {
		r.log.Warn(fmt.Sprintf("%d of %d samples stayed disturbed by other work on their CPUs, and are flagged", r.samplesDisturbed, r.samplesTaken))
	}
	return err
}

// prepareFor prepares every pair that will sit for these bookings.
func (r *run) prepareFor(ctx context.Context, bookings []booking) error {
	var pairs []pair
	listed := map[pair]bool{}
	for _, b := range bookings {
		for _, point := range b.seated(r.reference(b.series[0].Workload)) {
			if at := (pair{Series: point.Series, threads: point.Threads}); !listed[at] {
				listed[at] = true
				pairs = append(pairs, at)
			}
		}
	}
	return r.source.prepare(ctx, r, pairs)
}

// aside does something with this process kept off the measured CPUs, if there are others.
func (r *run) aside(do func() error) error {
	spare := r.host.Spare(r.cpus())
	if len(spare) == 0 {
		return do()
	}
	if err := host.Confine(spare.IDs()); err != nil {
		return err
	}
	return errors.Join(do(), host.Confine(r.host.Allowed.IDs()))
}

// noise looks at all the CPUs on offer where a quota has cut the sweep short, so that it is said.
func (p *Plan) noise() []host.Warning {
	cpus := p.cpus()
	if p.Threads == "" {
		cpus = p.order
	}
	warnings := p.host.Noise(cpus)
	if p.CPUs == "" {
		warnings = append(warnings, p.host.LeftOut()...)
	}
	if p.Scheduler == samples.PinnedScheduler && !unsafely.CanExempt() {
		warnings = append(warnings, host.Warning{Topic: "preemption", Remedy: "build with Go 1.26 on amd64 or arm64",
			Problem: "this runtime cannot be kept from preempting each thread every 10 to 20 ms"})
	}
	return warnings
}

func (r *run) noteNoise() (err error) {
	warnings := r.noise()
	if r.Scheduler == samples.PinnedScheduler {
		var lacks []host.Warning
		r.columns, lacks = counters.Fit(r.host, r.columns, r.cpus())
		warnings = append(warnings, lacks...)
	}
	for _, w := range warnings {
		err = cmp.Or(err, r.note(w))
	}
	return err
}

// note says a thing once, and stores it.
func (r *run) note(w host.Warning) error {
	if slices.Contains(r.noted, w) {
		return nil
	}
	r.noted = append(r.noted, w)
	r.log.Warn(w.String())
	return r.out.Records(samples.Record{Noise: &w})
}

func (r *run) fail(cause error, points ...samples.Point) (err error) {
	r.log.Print(fmt.Sprintf("FAILED: %s: %v", points[0], cause))
	for _, point := range points {
		r.dropped[point] = true
		failure := samples.Failure{Point: point, Message: fmt.Sprintf("%.4000s", cause)}
		err = cmp.Or(err, r.out.Records(samples.Record{Failure: &failure}))
	}
	return err
}

// skip leaves out a pair that this host cannot run, and says so once for its series.
func (r *run) skip(at pair, why string) error {
	for _, point := range at.points() {
		r.dropped[point] = true
	}
	if _, said := r.stored.Skipped[at.Series]; said {
		return nil
	}
	r.stored.Skipped[at.Series] = why
	r.log.Print(fmt.Sprintf("skipped: %s: %s", at.Title(), text.Line(why)))
	return r.out.Records(samples.Record{Skipped: &samples.Failure{Point: at.points()[0], Message: fmt.Sprintf("%.4000s", why)}})
}
