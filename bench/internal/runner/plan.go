// Package runner plans a run and carries it out: it checks every claim and
// implementation, traces conflicts, and then takes the samples, interleaved.
package runner

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

const (
	maxSamples       = 10_000
	minTime, maxTime = time.Millisecond, 10 * time.Minute
)

// Options are what the user asked for.
type Options struct {
	Workloads, Impls []string
	All              bool
	Threads, CPUs    string // lists, as typed
	Placement        string
	Samples          int
	Time, Timeout    time.Duration
	Seed             uint64 // 0 picks one
	Switch           string
	Events           []string
	Out, Sysroot     string
	Command          string
}

// A Plan is a run that has been found possible.
type Plan struct {
	Options
	catalog *subject.Catalog
	host    *host.Host
	order   host.Topology // a point of n threads runs on the first n
	threads []int
	series  []samples.Series
	events  []counters.Event
	stored  *samples.Run // when resuming
}

// NewPlan returns the plan, or says what is wrong with the options.
func NewPlan(c *subject.Catalog, o Options) (*Plan, error) {
	switch {
	case o.Samples < 1 || o.Samples > maxSamples:
		return nil, fmt.Errorf("--samples %d: choose from 1 to %d", o.Samples, maxSamples)
	case o.Time < minTime || o.Time > maxTime:
		return nil, fmt.Errorf("--time %v: choose from %v to %v", o.Time, minTime, maxTime)
	case o.Timeout <= 0 || o.Timeout > 24*time.Hour:
		return nil, fmt.Errorf("--timeout %v: choose a time above 0, up to 24h", o.Timeout)
	}
	if err := CheckSwitch(o.Switch); err != nil {
		return nil, err
	}
	h, err := host.Open(o.Sysroot)
	if err != nil {
		return nil, err
	}
	p := &Plan{Options: o, catalog: c, host: h}
	p.Seed = cmp.Or(p.Seed, uint64(rand.Uint32())+1)
	for _, step := range []func() error{p.chooseSeries, p.chooseCPUs, p.chooseThreads, p.chooseEvents} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// CheckSwitch refuses a name that is no mode switch's.
func CheckSwitch(name string) error {
	if sw := machine.Switch(name); sw != machine.Membarrier && sw != machine.Portable {
		return fmt.Errorf("--mode-switch %s: choose %s or %s", name, machine.Membarrier, machine.Portable)
	}
	return nil
}

func (p *Plan) chooseSeries() error {
	names := p.Workloads
	if len(names) > 0 && p.All {
		return errors.New("--all runs every workload; leave out either it or the names")
	}
	if len(names) == 0 {
		for _, w := range p.catalog.Workloads {
			if p.All || !w.Extra {
				names = append(names, w.Name)
			}
		}
	}
	var known []string
	for i, name := range names {
		w, err := p.catalog.Workload(name)
		if err != nil {
			return err
		}
		all, impls := p.catalog.ImplNames(w), p.implsOf(w)
		if len(impls) == 0 && len(p.Workloads) > 0 {
			return fmt.Errorf("--impl %s: %s runs on %s", strings.Join(p.Impls, ","), name, strings.Join(all, ", "))
		}
		if known = append(known, all...); !slices.Contains(names[:i], name) {
			p.series = append(p.series, seriesOf(w, impls)...)
		}
	}
	slices.Sort(known)
	for _, name := range p.Impls {
		if !slices.Contains(known, name) {
			return fmt.Errorf("--impl: no implementation of these workloads is named %q; choose from %s", name, strings.Join(slices.Compact(known), ", "))
		}
	}
	if len(p.series) == 0 {
		return errors.New("this binary has no workload to run by default; name one, or give --all")
	}
	return nil
}

func (p *Plan) implsOf(w *workloads.Workload) []string {
	wanted := p.Impls
	if len(wanted) == 0 {
		wanted = w.Default
	}
	return slices.DeleteFunc(p.catalog.ImplNames(w), func(name string) bool {
		if len(wanted) > 0 {
			return !slices.Contains(wanted, name)
		}
		return name == subject.Noop && w.Processes // an empty call says nothing of the kernel
	})
}

func seriesOf(w *workloads.Workload, impls []string) (list []samples.Series) {
	for _, impl := range impls {
		if len(w.Shares) == 0 {
			list = append(list, samples.Series{Workload: w.Name, Impl: impl})
		}
		for _, share := range slices.Compact(slices.Sorted(slices.Values(w.Shares))) {
			list = append(list, samples.Series{Workload: w.Name, Impl: impl, Inside: strconv.Itoa(share)})
		}
	}
	return list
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
	switch most := slices.Max(p.threads); {
	case p.threads[0] < 1:
		return errors.New("--threads 0: a point has at least 1 thread")
	case most > len(p.order) && p.CPUs != "":
		return fmt.Errorf("--threads %d: --cpus lists only %s; lower --threads, or list more", most, text.Plural(len(p.order), "CPU"))
	case most > len(p.order):
		return fmt.Errorf("--threads %d: this process may use only %s (%s); lower --threads, or widen the cpuset",
			most, text.Plural(len(p.order), "CPU"), text.FormatList(p.host.Allowed.IDs()))
	case most > p.host.Usable(p.order):
		return fmt.Errorf("the cgroup's quota allows %.3g CPUs of time, which would throttle %s; lower --threads, or raise the quota", p.host.Quota, text.Plural(most, "thread"))
	}
	return nil
}

func (p *Plan) chooseEvents() error {
	p.events = counters.Default()
	for _, text := range p.Events {
		e, err := counters.Parse(os.DirFS(cmp.Or(p.Sysroot, "/")), text)
		if err != nil {
			return err
		}
		i := slices.IndexFunc(p.events, func(other counters.Event) bool { return other.Name == e.Name })
		switch {
		case e.Name == "ns" || i >= 0 && p.events[i] != e:
			return fmt.Errorf("--event %s: the label %s is taken; choose another", text, e.Name)
		case i < 0:
			p.events = append(p.events, e)
		}
	}
	return nil
}

// cpus returns the CPUs of the largest point.
func (p *Plan) cpus() host.Topology { return p.order[:slices.Max(p.threads)] }

// A pair is a shared point and its private control.
type pair struct {
	samples.Series
	threads int
}

func (p *Plan) pairs() (list []pair) {
	for _, s := range p.series {
		for _, n := range p.threads {
			list = append(list, pair{s, n})
		}
	}
	return list
}

// points returns the shared point first. One thread is its own control.
func (p pair) points() []samples.Point {
	both := []samples.Point{{Series: p.Series, Instances: samples.Shared, Threads: p.threads}, {Series: p.Series, Instances: samples.Private, Threads: p.threads}}
	return both[:min(p.threads, 2)]
}

func (p *Plan) id(s samples.Series) subject.ID {
	return subject.ID{Workload: s.Workload, Impl: s.Impl, Share: s.Share(), Switch: machine.Switch(p.Switch)}
}

// workloads returns the plan's workloads, in order.
func (p *Plan) workloads() (list []*workloads.Workload) {
	for i, s := range p.series {
		if w, err := p.catalog.Workload(s.Workload); err == nil && (i == 0 || p.series[i-1].Workload != s.Workload) {
			list = append(list, w)
		}
	}
	return list
}
