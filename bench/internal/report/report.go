// Package report derives tables, findings, figures and a page from stored
// samples. It measures nothing, and reads neither the clock nor the host, so the
// same samples give the same bytes.
package report

import (
	"cmp"
	"fmt"
	"hash/crc32"
	"maps"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/figure"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// Options choose what is shown, and how.
type Options struct {
	Workloads, Impls []string
	Labels           map[string]string // for workloads, implementations and runs
	Width, Height    float64           // as in [figure.Figure]
	XScale, YScale   figure.Scale
}

// A Report is runs, overlaid.
type Report struct {
	Options
	runs     []*samples.Run
	sections []*section
	styles   map[string]figure.Style // by implementation
}

// A section is one workload.
type section struct {
	name    string
	verdict *samples.Claim
	series  []*series
}

// A series is one run's shared points of one implementation, by thread count.
type series struct {
	samples.Series
	run  int
	rows []*summary.Row
	all  []*summary.Row // the private ones too
}

func (s *series) last() *summary.Row { return s.rows[len(s.rows)-1] }

// New returns the report, or says which option does not fit the runs.
func New(runs []*samples.Run, o Options) (*Report, error) {
	if len(runs) > figure.Overlays {
		return nil, fmt.Errorf("these are %d runs, and a figure can tell only %d apart; give fewer", len(runs), figure.Overlays)
	}
	o.XScale, o.YScale = cmp.Or(o.XScale, figure.Auto), cmp.Or(o.YScale, figure.Auto)
	r := &Report{Options: o, runs: runs}
	r.gather()
	r.assignStyles() // before any are left out, so that the rest keep theirs
	return r, r.choose()
}

func (r *Report) gather() {
	sections := map[string]*section{}
	for i, run := range r.runs {
		var current *series
		for _, row := range summary.Rows(run) {
			s := sections[row.Workload]
			if s == nil {
				s = &section{name: row.Workload}
				sections[s.name], r.sections = s, append(r.sections, s)
			}
			if v, ok := run.Claims[s.name]; ok && s.verdict == nil {
				s.verdict = &v
			}
			if current == nil || current.Series != row.Series {
				current = &series{Series: row.Series, run: i}
				s.series = append(s.series, current)
			}
			if current.all = append(current.all, row); row.Instances == samples.Shared {
				current.rows = append(current.rows, row)
			}
		}
	}
}

// builtinStyles differ wherever two implementations have a spec in common.
var builtinStyles = map[string]int{
	samples.Oracle: 0, "gfd": 1, "mutex": 1, "sharded": 2, "syncmap": 2, "gfd-atomic": 3, "atomic": 3, "rwmutex": 3,
	"sharded-unpadded": 4, "xsync": 4, samples.Emulating: 5, "linux": 6,
}

// assignStyles goes by name, so that an implementation looks the same in every
// report, unless that would make two in one workload look alike.
func (r *Report) assignStyles() {
	numbers, among := maps.Clone(builtinStyles), map[string][]*section{}
	for _, s := range r.sections {
		for _, impl := range s.impls() {
			among[impl] = append(among[impl], s)
		}
	}
	r.styles = map[string]figure.Style{}
	for _, impl := range slices.Sorted(maps.Keys(among)) {
		if _, ok := numbers[impl]; !ok && impl != samples.Noop {
			taken := map[int]bool{}
			for _, s := range among[impl] {
				for _, other := range s.series[:min(len(s.series), figure.Colours*figure.Colours)] {
					if n, ok := numbers[other.Impl]; ok {
						taken[n] = true
					}
				}
			}
			first := int(crc32.ChecksumIEEE([]byte(impl)) % figure.Colours)
			for i := 0; i == 0 || taken[numbers[impl]]; i++ {
				numbers[impl] = i/figure.Colours*figure.Colours + (first+i)%figure.Colours
			}
		}
		if r.styles[impl] = figure.Numbered(numbers[impl]); impl == samples.Noop {
			r.styles[impl] = figure.Floor
		}
	}
}

func (s *section) impls() (names []string) {
	seen := map[string]bool{}
	for _, one := range s.series {
		if !seen[one.Impl] {
			seen[one.Impl], names = true, append(names, one.Impl)
		}
	}
	return names
}

// choose keeps what the options name, in their order.
func (r *Report) choose() error {
	var works, runs []string
	for _, s := range r.sections {
		works = append(works, s.name)
	}
	for _, run := range r.runs {
		runs = append(runs, run.Label)
	}
	impls := slices.Sorted(maps.Keys(r.styles))
	if err := cmp.Or(known("--workload", r.Workloads, works), known("--impl", r.Impls, impls),
		known("--label", slices.Sorted(maps.Keys(r.Labels)), slices.Concat(runs, works, impls))); err != nil {
		return err
	}
	for _, s := range r.sections {
		s.series = keep(s.series, r.Impls, func(one *series) string { return one.Impl })
	}
	r.sections = keep(r.sections, r.Workloads, func(s *section) string { return s.name })
	r.sections = slices.DeleteFunc(r.sections, func(s *section) bool { return len(s.series) == 0 })
	if len(r.sections) == 0 && len(works) > 0 {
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
	list = slices.DeleteFunc(list, func(item T) bool { return !slices.Contains(names, nameOf(item)) })
	slices.SortStableFunc(list, func(a, b T) int { return slices.Index(names, nameOf(a)) - slices.Index(names, nameOf(b)) })
	return list
}

func (r *Report) label(name string) string { return text.Line(cmp.Or(r.Labels[name], name)) }

// runLabel is empty for a run on its own, whose report must not depend on what its folder is called.
func (r *Report) runLabel(run int) string {
	if len(r.runs) == 1 {
		return ""
	}
	return r.label(r.runs[run].Label)
}

// name names a series within its section.
func (r *Report) name(s *series) string {
	name := r.label(s.Impl)
	if s.Inside != "" {
		name += " at " + s.Inside + "% inside"
	}
	if run := r.runLabel(s.run); run != "" {
		name += " (" + run + ")"
	}
	return name
}

// place says where a workload lies, as checked. It is empty for one with no spec.
func (s *section) place() string {
	if s.verdict == nil {
		return ""
	}
	return map[samples.Region]string{
		samples.Inside:       "inside the region",
		samples.NonCommuting: "outside: does not commute",
		samples.Diverges:     "outside: leaves the region",
	}[s.verdict.Claim]
}

func (r *Report) heading(s *section) string {
	if s.place() == "" {
		return r.label(s.name)
	}
	return r.label(s.name) + " (" + s.place() + ")"
}

// measured returns the series that have a shared point.
func (s *section) measured() []*series {
	return slices.DeleteFunc(slices.Clone(s.series), func(one *series) bool { return len(one.rows) == 0 })
}

// Failures counts the points that could not be measured.
func (r *Report) Failures() (n int) {
	for _, run := range r.runs {
		n += len(run.Failures)
	}
	return n
}
