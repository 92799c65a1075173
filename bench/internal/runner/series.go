package runner

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

func (p *Plan) chooseSeries() error {
	if len(p.Workloads) > 0 && p.All {
		return errors.New("--all runs every workload; leave out either it or the names")
	}
	names, err := p.catalog.Expand(p.Workloads)
	if err != nil {
		return err
	}
	if len(names) == 0 {
		for _, w := range p.catalog.Workloads {
			if p.All || !w.Extra {
				names = append(names, w.Name)
			}
		}
	}
	var known []string
	for _, name := range names {
		w, err := p.catalog.Workload(name)
		if err != nil {
			return err
		}
		all, impls := p.catalog.ImplNames(w), p.implsOf(w)
		if len(impls) == 0 && slices.Contains(p.Workloads, name) {
			return fmt.Errorf("--impl %s: %s runs on %s", strings.Join(p.Impls, ","), name, strings.Join(all, ", "))
		}
		known = append(known, all...)
		p.series = append(p.series, seriesOf(w, impls)...)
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
