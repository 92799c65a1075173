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
	// Each added thread must be worth this much of the first. SMT siblings and
	// turbo leave more than that; a global that the private instances share does not.
	leastGain = 0.35
	// A curve that is worth less than this many threads, or this share of them, does not scale.
	leastThreads, leastShare = 1.25, 0.1
	poorFit                  = 0.15
	namedPoints              = 4
)

// A finding is sentences on one subject.
type finding struct {
	Heading   string
	Sentences []string
}

func (r *Report) findings() (list []finding) {
	add := func(heading string, sentences []string) {
		if len(sentences) > 0 {
			list = append(list, finding{heading, sentences})
		}
	}
	add("Missing from this report", r.gaps())
	for _, s := range r.sections {
		var sentences []string
		for _, one := range s.measured() {
			sentences = append(sentences, r.describe(s, one)...)
		}
		add(r.heading(s), sentences)
	}
	add("Heat maps", r.describeGrids())
	add("Doubtful numbers", r.doubts())
	return list
}

func (r *Report) describe(s *section, one *series) []string {
	row, name := one.last(), r.name(one)
	at := fmt.Sprintf("%s calls/s on %s", text.SI(row.Rate.Median), text.Plural(row.Threads, "thread"))
	switch {
	case one.Impl == samples.Noop:
		return nil
	case one.Inside != "" && !samples.Constructed(one.Impl): // the share means nothing to it, so once is enough
		if one.Inside != s.shares()[0] {
			return nil
		}
		name = r.name(&series{Series: samples.Series{Impl: one.Impl}, run: one.run})
	}
	if row.Threads == 1 || math.IsNaN(row.Speedup) && math.IsNaN(row.Ratio.Median) {
		return []string{fmt.Sprintf("%s makes %s; scaling takes both 1 thread and more.", name, at)}
	}
	if !math.IsNaN(row.Speedup) {
		at += fmt.Sprintf(", %s× one thread", ratioText(row.Speedup))
	}
	if !math.IsNaN(row.Ratio.Median) {
		at += fmt.Sprintf(", %s of its private control", ratioText(row.Ratio.Median))
	}
	sentence := fmt.Sprintf("%s %s: %s.", name, judge(one), at)
	if t := row.Trace; t != nil && t.Blame() != "" {
		sentence += " It has " + text.Line(t.Blame()) + "."
	}
	if d := row.Metric(samples.SwitchTime); !math.IsNaN(d) {
		sentence += fmt.Sprintf(" Leaving the region takes %s µs.", text.Digits(1e6*d))
	}
	if fit := describeFit(one); fit != "" {
		return []string{sentence, name + " " + fit}
	}
	return []string{sentence}
}

func judge(one *series) string {
	row := one.last()
	n, efficiency := float64(row.Threads), row.Ratio.Median
	if math.IsNaN(efficiency) {
		efficiency = row.Speedup / n
	}
	switch {
	case efficiency >= summary.Scales && row.Speedup < 1+leastGain*(n-1):
		return "scales poorly, and so does its control, so the cause is outside the instance (a global, the allocator, the kernel, or shared cores)"
	case efficiency >= summary.Scales:
		return "scales"
	case efficiency*n < leastThreads || efficiency < leastShare || row.Speedup < leastThreads:
		return "does not scale"
	}
	return "scales in part"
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

// some names the first few of a list.
func some(names []string) string {
	if len(names) > namedPoints {
		return fmt.Sprintf("%s; and %d more", strings.Join(names[:namedPoints], "; "), len(names)-namedPoints)
	}
	return strings.Join(names, "; ")
}

func (r *Report) inRun(run int, what string) string {
	if label := r.runLabel(run); label != "" {
		return text.Line(what) + " (" + label + ")"
	}
	return text.Line(what)
}

func (r *Report) gaps() (sentences []string) {
	for i, run := range r.runs {
		points := map[string][]string{}
		for point, message := range run.Failures {
			points[message] = append(points[message], r.inRun(i, point.String()))
		}
		for _, message := range slices.Sorted(maps.Keys(points)) {
			slices.Sort(points[message])
			sentences = append(sentences, fmt.Sprintf("FAILED: %s: %s", some(points[message]), text.Lines(message)))
		}
		if lacking, planned := run.Lacking(); lacking > 0 {
			sentences = append(sentences, fmt.Sprintf("%s has %d of its %d samples; run --resume measures the rest.", r.inRun(i, "The run"), planned-lacking, planned))
		}
	}
	if len(r.sections) > maxDrawn {
		sentences = append(sentences, fmt.Sprintf("Only the first %d of %d workloads are drawn; choose others with --workload.", maxDrawn, len(r.sections)))
	}
	for _, s := range r.sections[:min(len(r.sections), maxDrawn)] {
		if n := len(s.impls()); n > maxCurves {
			sentences = append(sentences, fmt.Sprintf("Only the first %d of %s's %d implementations are drawn; choose others with --impl.", maxCurves, r.label(s.name), n))
		}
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
		sentences = append(sentences, fmt.Sprintf("%s, at %s: %s (%s).", d, text.Plural(len(points[d]), "point"), d.Explain(), some(points[d])))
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
