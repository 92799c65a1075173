package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/text"
)

func (r *Report) workloadNames() (names []string) {
	for _, s := range r.all {
		names = append(names, s.name)
	}
	return names
}

func (r *Report) implNames() []string { return slices.Sorted(maps.Keys(r.styles)) }

// resolveLabels splits each NAME=TEXT. Both halves may hold "=", so the longest name that the samples have is taken.
func (r *Report) resolveLabels() error {
	if len(r.Labels) == 0 {
		return nil
	}
	var names []string
	for _, run := range r.runs {
		names = append(names, run.Label)
		if config := configuration(run); config != "" {
			names = append(names, config)
		}
	}
	names = slices.Concat(names, r.workloadNames(), r.implNames())
	has := func(name string) bool {
		return slices.ContainsFunc(names, func(known string) bool { return known == name || slices.Contains(strings.Split(known, "/"), name) })
	}
	r.labels = map[string]string{}
	for _, label := range r.Labels {
		end := strings.LastIndexByte(label, '=')
		for end >= 0 && !has(label[:end]) {
			end = strings.LastIndexByte(label[:end], '=')
		}
		switch name, _, found := strings.Cut(label, "="); {
		case !found || end == len(label)-1:
			return fmt.Errorf("--label %s: write NAME=TEXT", label)
		case end < 0:
			return known("--label", []string{name}, names)
		}
		r.labels[label[:end]] = label[end+1:]
	}
	return nil
}

// filter returns the flags that leave something out, or "".
func (r *Report) filter() string {
	var args []string
	if len(r.Workloads) > 0 {
		args = append(args, "--workload", strings.Join(r.Workloads, ","))
	}
	if len(r.Impls) > 0 {
		args = append(args, "--impl", strings.Join(r.Impls, ","))
	}
	return text.Line(text.Command(args))
}

// unfiltered returns the report on everything, with the same labels and sizes.
func (r *Report) unfiltered() *Report {
	whole := *r
	whole.Workloads, whole.Impls, whole.sections = nil, nil, r.all
	return &whole
}

// choose keeps what the options name, in their order.
func (r *Report) choose() error {
	if r.filter() == "" {
		return nil
	}
	workloads, impls := r.Workloads, r.Impls
	// A top-level Go benchmark is a workload on its own, but an implementation once it has a rival.
	areRivals := len(impls) == 0 && known("", workloads, r.workloadNames()) != nil && known("", workloads, r.implNames()) == nil
	if areRivals && !r.runs[0].Native {
		workloads, impls = nil, workloads
	}
	if err := cmp.Or(known("--workload", workloads, r.workloadNames()), known("--impl", impls, r.implNames())); err != nil {
		return err
	}
	r.sections = nil
	for _, s := range keep(r.all, workloads, func(s *section) string { return s.name }) {
		chosen := *s
		chosen.series = keep(s.series, impls, func(one *series) string { return one.Impl })
		if len(chosen.series) > 0 {
			r.sections = append(r.sections, &chosen)
		}
	}
	if len(r.sections) == 0 {
		return fmt.Errorf("--impl %s: none of these ran on the chosen workloads", strings.Join(r.Impls, ","))
	}
	return nil
}

func known(flag string, names, all []string) error {
	for _, name := range names {
		if !slices.Contains(all, name) {
			return fmt.Errorf("%s: these samples have nothing named %q; choose from %.600s", flag, name, text.Line(strings.Join(all, ", ")))
		}
	}
	return nil
}

func keep[T any](list []T, names []string, nameOf func(T) string) []T {
	if len(names) == 0 {
		return list
	}
	list = slices.DeleteFunc(slices.Clone(list), func(item T) bool { return !slices.Contains(names, nameOf(item)) })
	slices.SortStableFunc(list, func(a, b T) int { return slices.Index(names, nameOf(a)) - slices.Index(names, nameOf(b)) })
	return list
}
