// Package report derives an answer, tables, findings, figures and a page from
// stored samples. It measures nothing, and reads neither the clock nor the host,
// so the same samples give the same bytes.
package report

import (
	"cmp"
	"fmt"
	"math"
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
	Labels           []string // each NAME=TEXT, for a workload, an implementation or a run
	Width, Height    float64  // as in [figure.Figure]
	XScale, YScale   figure.Scale
}

// A Report is runs, overlaid.
type Report struct {
	Options
	runs     []*samples.Run
	sections []*section
	all      []*section              // before any were left out
	styles   map[string]figure.Style // by implementation
	labels   map[string]string
}

// A section is one workload.
type section struct {
	name    string
	verdict *samples.Claim
	reason  *samples.Reason
	series  []*series
}

// A series is one run's shared points of one implementation, by thread count.
type series struct {
	samples.Series
	run  int
	cpus int // that its threads had to share, if that is known and may be fewer
	rows []*summary.Row
	all  []*summary.Row // the private ones too
	// trace is the one with the most threads, which need not have been timed.
	trace *samples.TraceResult
}

func (s *series) last() *summary.Row { return s.rows[len(s.rows)-1] }

// judged returns the row with the most threads that each had a CPU. Past that, nothing could scale.
func (s *series) judged() *summary.Row {
	for _, row := range slices.Backward(s.rows[1:]) {
		if row.Threads <= s.cpus {
			return row
		}
	}
	return s.last()
}

// New returns the report, or says which option does not fit the runs.
func New(runs []*samples.Run, o Options) (*Report, error) {
	if len(runs) > figure.Overlays {
		return nil, fmt.Errorf("these are %d runs, and a figure can tell only %d apart; give fewer%s", len(runs), figure.Overlays, samples.PoolingHint(runs))
	}
	o.XScale, o.YScale = cmp.Or(o.XScale, figure.Auto), cmp.Or(o.YScale, figure.Auto)
	r := &Report{Options: o, runs: runs}
	r.gather()
	r.all = r.sections
	r.assignStyles() // before any are left out, so that the rest keep theirs
	return r, cmp.Or(r.resolveLabels(), r.choose())
}

func (r *Report) gather() {
	sections := map[string]*section{}
	for i, run := range r.runs {
		var current *series
		traces := widestTraces(run)
		for _, row := range summary.Rows(run) {
			s := sections[row.Workload]
			if s == nil {
				s = &section{name: row.Workload}
				sections[s.name] = s
				r.sections = append(r.sections, s)
			}
			if current == nil || current.Series != row.Series {
				current = &series{Series: row.Series, run: i, cpus: run.GoTest.CPUs[row.Series], trace: traces[row.Series]}
				s.add(current, run)
			}
			current.all = append(current.all, row)
			if row.Instances == samples.Shared {
				current.rows = append(current.rows, row)
			}
		}
	}
	for _, s := range r.sections {
		for _, one := range s.series {
			if len(one.rows) == 1 && one.last().Base > 1 {
				one.last().Scaling.Median = math.NaN() // a speedup of 1 over itself would read as a finding
			}
		}
	}
}

func widestTraces(run *samples.Run) map[samples.Series]*samples.TraceResult {
	traces, threads := map[samples.Series]*samples.TraceResult{}, map[samples.Series]int{}
	for point, t := range run.Traces {
		if point.Instances == samples.Shared && point.Threads > threads[point.Series] {
			traces[point.Series], threads[point.Series] = &t, point.Threads
		}
	}
	return traces
}

func (s *section) add(one *series, run *samples.Run) {
	s.series = append(s.series, one)
	if claim, ok := run.Claims[s.name]; ok && s.verdict == nil {
		s.verdict = &claim
	}
	if reason, ok := run.Reasons[s.name]; ok && s.reason == nil {
		s.reason = &reason
	}
}

func (s *section) impls() (names []string) {
	seen := map[string]bool{}
	for _, one := range s.series {
		if !seen[one.Impl] {
			seen[one.Impl] = true
			names = append(names, one.Impl)
		}
	}
	return names
}

// measured returns the series that have a shared point.
func (s *section) measured() []*series {
	return slices.DeleteFunc(slices.Clone(s.series), func(one *series) bool { return len(one.rows) == 0 })
}

// contenders is measured, less the empty call, which is no implementation.
func (s *section) contenders() []*series {
	return slices.DeleteFunc(s.measured(), func(one *series) bool { return one.Impl == samples.Noop })
}

// label returns how a name is shown. A label for a part such as "hit=50" applies in every name that has it.
func (r *Report) label(name string) string {
	if label, ok := r.labels[name]; ok || len(r.labels) == 0 {
		return text.Line(cmp.Or(label, name))
	}
	parts := strings.Split(name, "/")
	for i, part := range parts {
		parts[i] = cmp.Or(r.labels[part], part)
	}
	return text.Line(strings.Join(parts, "/"))
}

// configuration returns what tells a run from the others in its file.
func configuration(run *samples.Run) string {
	var words []string
	for _, s := range run.GoTest.Differs {
		words = append(words, s.Key+"="+s.Value)
	}
	return strings.Join(words, " ")
}

// runLabel is empty for a run on its own, whose report must not depend on what its folder is called.
func (r *Report) runLabel(i int) string {
	if len(r.runs) == 1 {
		return ""
	}
	run, config := r.runs[i], configuration(r.runs[i])
	if label := cmp.Or(r.labels[run.Label], r.labels[config]); label != "" {
		return text.Line(label)
	}
	label := run.Label
	otherScheduler := slices.ContainsFunc(r.runs, func(other *samples.Run) bool { return other.Native && other.Scheduler() != run.Scheduler() })
	sameConfig := slices.ContainsFunc(r.runs, func(other *samples.Run) bool { return other != run && configuration(other) == config })
	switch {
	case run.Native && otherScheduler:
		label += ", scheduler " + run.Scheduler()
	case config != "" && sameConfig:
		label += ", " + config
	case config != "":
		label = config
	}
	return text.Line(label)
}

func (r *Report) inRun(run int, what string) string {
	if label := r.runLabel(run); label != "" {
		return text.Line(what) + " (" + label + ")"
	}
	return text.Line(what)
}

// name names a series within its section.
func (r *Report) name(s *series) string {
	name := r.label(s.Impl)
	if s.Inside != "" {
		name += " at " + s.Inside + "% inside"
	}
	return r.inRun(s.run, name)
}

// place says where a workload lies. It is empty for one that says nothing of commutativity.
func (s *section) place() string {
	switch {
	case s.verdict != nil:
		return places[s.verdict.Claim]
	case s.reason == nil:
		return ""
	case s.reason.Commutes:
		return "commutes under POSIX"
	}
	return "does not commute under POSIX"
}

var places = map[samples.Region]string{
	samples.Inside:       "inside the region",
	samples.NonCommuting: "outside: does not commute",
	samples.Diverges:     "outside: leaves the region",
}

func (r *Report) heading(s *section) string {
	if s.place() == "" {
		return r.label(s.name)
	}
	return r.label(s.name) + " (" + s.place() + ")"
}

// Failures counts the points that could not be measured.
func (r *Report) Failures() (n int) {
	for _, run := range r.runs {
		n += len(run.Failures)
	}
	return n
}

func first[T any](list []T, n int) []T { return list[:min(len(list), n)] }
