package report

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
	"github.com/scrbench/scrbench/bench/internal/text"
)

const (
	poorFit = 0.15
	// A curve that stays within this factor of its first point is flat.
	flat = 1.25
)

// A finding is sentences on one subject.
type finding struct {
	Heading   string
	Sentences []string
}

// findings returns all that there is to say of each workload, and then of the runs.
func (r *Report) findings() (list []finding) {
	for _, s := range r.sections {
		f := finding{Heading: r.heading(s)}
		for _, one := range s.contenders() {
			f.Sentences = append(f.Sentences, r.describe(s, one)...)
		}
		if s.reason != nil {
			f.Sentences = append(f.Sentences, s.why())
		}
		list = append(list, f)
	}
	list = append(list, finding{Heading: "Doubtful numbers", Sentences: r.doubts()})
	return slices.DeleteFunc(list, func(f finding) bool { return len(f.Sentences) == 0 })
}

func (r *Report) describe(s *section, one *series) []string {
	row, name := one.judged(), r.name(one)
	if one.Inside != "" && !samples.Constructed(one.Impl) { // the share means nothing to it, so once is enough
		if one.Inside != s.typicalShare() {
			return nil
		}
		name = r.inRun(one.run, r.label(one.Impl))
	}
	facts := fmt.Sprintf("%s calls/s on %s", text.SI(row.Rate.Median), text.Plural(row.Threads, "thread"))
	if row.Threads > row.Base {
		facts += ", " + ranged(row.Scaling, "× "+baseText(row))
	}
	if !math.IsNaN(row.Ratio.Median) {
		facts += ", " + ranged(row.Ratio, " of its private control")
	}
	if !math.IsNaN(row.Relative.Median) {
		facts += ", " + ranged(row.Relative, "× "+r.label(row.Reference))
	}
	parts := []string{verdictSentence(name, facts, row.Judge())}
	if blame := one.blame(); blame != "" {
		parts = append(parts, "It has "+blame+".")
	}
	if d := row.Metric(samples.SwitchTime); !math.IsNaN(d) {
		parts = append(parts, fmt.Sprintf("Leaving the region takes %s µs.", text.Digits(1e6*d)))
	}
	if r.mayBeSerial(one) {
		parts = append(parts, serialNote)
	}
	if one.cpus > 0 && one.last().Threads > one.cpus {
		parts = append(parts, fmt.Sprintf("Past %s, the threads had to share them.", text.Plural(one.cpus, "CPU")))
	}
	sentences := []string{strings.Join(parts, " ")}
	if fit := describeFit(one); fit != "" {
		sentences = append(sentences, name+" "+fit)
	}
	return sentences
}

func verdictSentence(name, facts string, j summary.Judgement) string {
	sentence := fmt.Sprintf("%s %s: %s.", name, predicate(j.Verdict), facts)
	switch j.Verdict {
	case summary.NotJudged:
		return fmt.Sprintf("%s makes %s; scaling takes two thread counts or more.", name, facts)
	case summary.Inconclusive:
		return fmt.Sprintf("%s The intervals allow anything from %q to %q; %s.", sentence, j.Between[0], j.Between[len(j.Between)-1], j.Advice)
	case summary.ControlToo:
		return sentence + " So the cause is outside the instance: a global, the allocator, the kernel, or shared cores."
	}
	return sentence
}

// predicate puts a verdict after a name.
func predicate(v summary.Verdict) string {
	if v == summary.Inconclusive {
		return "is " + string(v)
	}
	return string(v)
}

func baseText(row *summary.Row) string {
	if row.Base == 1 {
		return "one thread"
	}
	return "its rate on " + text.Plural(row.Base, "thread")
}

// blame names the chief conflict, and how often it happens, or is empty.
func (s *series) blame() string {
	if s.trace == nil || s.trace.Blame() == "" {
		return ""
	}
	blame := s.trace.Blame()
	if often := s.trace.Conflicts[0].HowOften(); often != "" {
		blame += ", " + often
	}
	if s.trace.Threads != s.judged().Threads {
		blame += ", traced on " + text.Plural(s.trace.Threads, "thread")
	}
	return text.Line(blame)
}

const serialNote = "A flat curve is also what a benchmark gives that does not use b.RunParallel, since -cpu alone starts no threads."

// mayBeSerial reports whether a curve from go test is as flat as that of a plain loop.
func (r *Report) mayBeSerial(one *series) bool {
	moves := slices.ContainsFunc(one.rows, func(row *summary.Row) bool { return row.Scaling.Median > flat || row.Scaling.Median < 1/flat })
	return !r.runs[one.run].Native && one.cpus == 0 && len(one.rows) > 1 && !moves
}

func describeFit(one *series) string {
	u, ok := summary.Fit(one.rows)
	if !ok {
		return ""
	}
	peak, caveat := summary.Peak(one.rows), ""
	where := "peaks at " + text.Plural(peak.Threads, "thread")
	if peak == one.last() {
		where = fmt.Sprintf("is highest at %d threads, the most measured", peak.Threads)
	}
	if u.Error > poorFit {
		caveat = ", which is a poor fit"
	}
	return fmt.Sprintf("%s, with %s calls/s. The Universal Scalability Law fits λ = %s/s, σ = %.3g, κ = %.3g, with an RMS error of %.1f%%%s.",
		where, text.SI(peak.Rate.Median), text.SI(u.Lambda), u.Sigma, u.Kappa, 100*u.Error, caveat)
}

// failures says what failed, crashed or was cut off.
func (r *Report) failures() (sentences []string) {
	for i, run := range r.runs {
		points := map[string][]string{}
		for point, message := range run.Failures {
			points[message] = append(points[message], r.inRun(i, point.String()))
		}
		for _, message := range slices.Sorted(maps.Keys(points)) {
			slices.Sort(points[message])
			sentences = append(sentences, fmt.Sprintf("FAILED: %s: %s", text.Some(points[message]), text.Lines(message)))
		}
		for _, crash := range run.GoTest.Crashes {
			sentences = append(sentences, "FAILED: "+r.inRun(i, crash)+"; benchmarks may be missing.")
		}
		if packages := run.GoTest.Unfinished; len(packages) > 0 {
			sentences = append(sentences, r.inRun(i, "The output of "+text.Some(packages))+" stops without PASS or ok, so it may have been cut off.")
		}
		if lacking, planned := run.Lacking(); lacking > 0 {
			sentences = append(sentences, fmt.Sprintf("%s has %d of its %d samples; run --resume measures the rest.", r.inRun(i, "The run"), planned-lacking, planned))
		}
	}
	return sentences
}

// omissions says what was skipped, and what is not drawn.
func (r *Report) omissions() (sentences []string) {
	for i, run := range r.runs {
		workloads := map[string][]string{}
		for series, why := range run.Skipped {
			workloads[why] = append(workloads[why], r.inRun(i, series.Workload))
		}
		for _, why := range slices.Sorted(maps.Keys(workloads)) {
			slices.Sort(workloads[why])
			sentences = append(sentences, fmt.Sprintf("Skipped: %s: %s", text.Some(slices.Compact(workloads[why])), text.Line(why)))
		}
	}
	if len(r.sections) > maxDrawn {
		sentences = append(sentences, fmt.Sprintf("Only the first %d of %d workloads are drawn; choose others with --workload.", maxDrawn, len(r.sections)))
	}
	var crowded []string
	for _, s := range first(r.sections, maxDrawn) {
		if len(s.impls()) > maxCurves {
			crowded = append(crowded, r.label(s.name))
		}
	}
	if len(crowded) > 0 {
		sentences = append(sentences, fmt.Sprintf("Only the first %d implementations are drawn for %s; choose others with --impl.", maxCurves, text.Some(crowded)))
	}
	return sentences
}

func (r *Report) doubts() (sentences []string) {
	points := map[summary.Doubt][]string{}
	for _, s := range r.sections {
		for _, one := range s.series {
			for _, row := range one.rows {
				for _, d := range row.Doubts {
					points[d] = append(points[d], r.inRun(one.run, row.String()))
				}
			}
		}
	}
	for _, d := range slices.Sorted(maps.Keys(points)) {
		sentences = append(sentences, fmt.Sprintf("%s, at %s: %s (%s).", d, text.Plural(len(points[d]), "point"), d.Explain(), text.Some(points[d])))
	}
	for i, run := range r.runs {
		for _, w := range run.Noise {
			sentences = append(sentences, r.inRun(i, w.String())+".")
		}
	}
	return sentences
}

func (r *Report) describeGrids() (sentences []string) {
	for i, run := range r.runs {
		for _, g := range run.Grids {
			low, high := math.Inf(1), math.Inf(-1)
			var short []string
			for a, row := range g.Cells {
				for b, v := range row[:a+1] {
					if v == nil {
						continue
					}
					if low, high = min(low, *v), max(high, *v); *v < 100 {
						short = append(short, fmt.Sprintf("%s with %s %.0f%%", g.Labels[b], g.Labels[a], *v))
					}
				}
			}
			sentence := fmt.Sprintf("from %s to %s %s", text.Digits(low), text.Digits(high), g.Unit)
			switch {
			case low > high:
				sentence = "nothing to show"
			case g.Unit == "%" && len(short) == 0:
				sentence = "all of them"
			case g.Unit == "%" && high == 0:
				sentence = "none of them"
			case g.Unit == "%" && high < 100:
				sentence = strings.Join(short, ", ")
			case g.Unit == "%":
				sentence = strings.Join(short, ", ") + "; the other pairs 100%"
			}
			sentences = append(sentences, r.inRun(i, g.Title+": "+sentence)+".")
		}
	}
	return sentences
}
