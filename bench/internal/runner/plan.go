// Package runner plans a run and carries it out: it checks every claim and
// implementation, traces conflicts, and then takes the samples, in sittings.
package runner

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/machine"
)

const (
	maxSamples       = 10_000
	minTime, maxTime = time.Millisecond, 10 * time.Minute
)

// DefaultTime is the length of a sample, except where there are so many threads that it would not hold two slices.
const DefaultTime = 80 * time.Millisecond

// Options are what the user asked for.
type Options struct {
	Workloads, Impls []string
	All              bool
	Threads, CPUs    string // lists, as typed
	Placement        string
	Scheduler        string

	Samples       int
	Time, Timeout time.Duration
	Slice         time.Duration // 0 follows the workload
	Precision     float64       // in percent; 0 stops at Samples
	MaxTime       time.Duration // for further samples
	Seed          uint64        // 0 picks one

	Switch       string
	LineSize     int // for the traces; 0 is the host's
	Events       []string
	Out, Sysroot string
	Command      string
}

// A Plan is a run that has been found possible.
type Plan struct {
	Options
	source  source
	catalog *subject.Catalog // nil if the source is external
	host    *host.Host
	order   host.Topology // a point of n threads runs on the first n
	threads []int
	series  []samples.Series
	columns []counters.Column
	stored  *samples.Run // when resuming, and once running
}

// NewPlan returns the plan, or says what is wrong with the options.
func NewPlan(c *subject.Catalog, o Options) (*Plan, error) {
	if err := CheckSwitch(o.Switch); err != nil {
		return nil, err
	}
	if err := trace.CheckLineSize(o.LineSize); err != nil {
		return nil, fmt.Errorf("--line-size: %w", err)
	}
	p := &Plan{Options: o, catalog: c, source: newCatalogSource()}
	if err := p.settle(p.chooseSeries, p.chooseEvents); err != nil {
		return nil, err
	}
	return p, nil
}

// NewExternalPlan is NewPlan for code that is not in a catalogue.
func NewExternalPlan(e External, o Options) (*Plan, error) {
	o.Scheduler = samples.GoScheduler
	p := &Plan{Options: o, source: e, series: e.Series}
	if err := p.settle(); err != nil {
		return nil, err
	}
	return p, nil
}

// settle takes the source's own steps, and then those that every plan has.
func (p *Plan) settle(steps ...func() error) (err error) {
	if err := p.check(); err != nil {
		return err
	}
	if p.host, err = host.Open(p.Sysroot); err != nil {
		return err
	}
	p.Seed = cmp.Or(p.Seed, uint64(rand.Uint32())+1)
	for _, step := range append(steps, p.chooseCPUs, p.chooseThreads) {
		if err := step(); err != nil {
			return err
		}
	}
	if p.Time == DefaultTime {
		p.Time = max(p.Time, 2*pairing.Settled(len(p.cpus())))
	}
	if p.Scheduler == samples.GoScheduler {
		return p.host.CheckBalanced(p.cpus())
	}
	return nil
}

func (o Options) check() error {
	switch {
	case o.Samples < 1 || o.Samples > maxSamples:
		return fmt.Errorf("--samples %d: choose from 1 to %d", o.Samples, maxSamples)
	case o.Time < minTime || o.Time > maxTime:
		return fmt.Errorf("--time %v: choose from %v to %v", o.Time, minTime, maxTime)
	case o.Timeout <= 0 || o.Timeout > 24*time.Hour:
		return fmt.Errorf("--timeout %v: choose a time above 0, up to 24h", o.Timeout)
	case o.Slice != 0 && (o.Slice < minTime || o.Slice > o.Time):
		return fmt.Errorf("--slice %v: choose from %v to --time, which is %v", o.Slice, minTime, o.Time)
	case o.Precision != 0 && o.MaxTime <= 0:
		return fmt.Errorf("--max-time %v: choose a time above 0", o.MaxTime)
	case o.Scheduler != samples.PinnedScheduler && o.Scheduler != samples.GoScheduler:
		return fmt.Errorf("--scheduler %s: choose %s or %s", o.Scheduler, samples.PinnedScheduler, samples.GoScheduler)
	case o.Scheduler == samples.GoScheduler && len(o.Events) > 0:
		return errors.New("--event counts on pinned threads; leave out either it or --scheduler go")
	}
	return nil
}

// ParsePrecision reads a percentage, as in "2%".
func ParsePrecision(given string) (float64, error) {
	percent, err := strconv.ParseFloat(strings.TrimSuffix(given, "%"), 64)
	if inRange := percent >= 0.1 && percent <= 50; err != nil || !inRange {
		return 0, errors.New("give a percentage from 0.1 to 50, as in 2%")
	}
	return percent, nil
}

// CheckSwitch refuses a name that is no mode switch's.
func CheckSwitch(name string) error {
	if sw := machine.Switch(name); sw != machine.Membarrier && sw != machine.Portable {
		return fmt.Errorf("--mode-switch %s: choose %s or %s", name, machine.Membarrier, machine.Portable)
	}
	return nil
}

func (p *Plan) chooseCPUs() (err error) {
	p.order, err = p.host.Choose(p.CPUs, host.Placement(p.Placement))
	return err
}

func (p *Plan) chooseThreads() (err error) {
	p.threads = p.host.Sweep(p.order)
	if p.Threads != "" {
		if p.threads, err = text.ParseList(p.Threads); err != nil {
			return fmt.Errorf("--threads: %w", err)
		}
		p.threads = slices.Compact(slices.Sorted(slices.Values(p.threads)))
	}
	listed := p.CPUs != ""
	return cmp.Or(p.host.CheckThreads(slices.Max(p.threads), p.order, listed), p.host.CheckThreads(p.threads[0], p.order, listed))
}

func (p *Plan) chooseEvents() (err error) {
	p.columns, err = counters.Choose(p.host, p.Events)
	return err
}

// cpus returns the CPUs of the largest point.
func (p *Plan) cpus() host.Topology { return p.order[:slices.Max(p.threads)] }

// taken returns how many samples a point has.
func (p *Plan) taken(point samples.Point) int {
	if p.stored == nil {
		return 0
	}
	return p.stored.Taken(point)
}

// perThread is added to the timeout for each thread, since recording, tracing
// and a round behind one lock all take the threads one after another.
const perThread = 500 * time.Millisecond

func (p *Plan) timeout(threads int) time.Duration {
	return p.Timeout + time.Duration(threads)*perThread
}
