package summary

import (
	"fmt"
	"math"
	"slices"
)

const (
	// Scaling is the share of its private control that a point must reach to be said to scale.
	Scaling = 0.8

	// Each added thread must be worth this much of the first. SMT siblings and
	// turbo leave more than that; a global that the private instances share does not.
	leastGain = 0.35
	// A point that is worth less than this many threads, or this share of them, does not scale.
	leastThreads, leastShare = 1.25, 0.1
)

// A Verdict says whether a point scales.
type Verdict string

// The verdicts.
const (
	DoesScale    Verdict = "scales"
	ScalesInPart Verdict = "scales in part"
	ControlToo   Verdict = "scales poorly, and so does its control"
	DoesNotScale Verdict = "does not scale"
	Inconclusive Verdict = "inconclusive"
	NotJudged    Verdict = "" // there is nothing to compare it with
)

// A Judgement is a verdict, and what it rests on.
type Judgement struct {
	Verdict Verdict
	// Efficiency is shared/private, or without a control the speedup over the ideal one.
	Efficiency Estimate
	// Between is, if it is inconclusive, the verdicts that its intervals allow, worst first.
	Between []Verdict
	Advice  string // what to do then
}

var worstFirst = []Verdict{DoesNotScale, ControlToo, ScalesInPart, DoesScale}

// Judge gives a verdict only if it holds throughout the row's intervals. With too
// few samples for an interval it goes by the medians, and the row has a doubt that says so.
func (r *Row) Judge() Judgement {
	ideal := float64(r.Threads) / float64(max(r.Base, 1))
	j := Judgement{Efficiency: r.Ratio}
	worth := float64(r.Threads) // at an efficiency of 1
	if math.IsNaN(r.Ratio.Median) {
		j.Efficiency = r.Scaling.over(Estimate{Median: ideal, Low: ideal, High: ideal})
		worth = ideal
	}
	speedups := r.Scaling.ends()
	if r.Threads == r.Base {
		if math.IsNaN(r.Ratio.Median) {
			return Judgement{Efficiency: unknown}
		}
		speedups = unknown.ends()
	}
	if math.IsNaN(j.Efficiency.Median) {
		return j
	}
	var found []Verdict
	for _, efficiency := range j.Efficiency.ends() {
		for _, speedup := range speedups {
			if math.IsNaN(r.Ratio.Median) {
				speedup = efficiency * ideal // they are one number
			}
			found = append(found, verdict(efficiency, worth, speedup, ideal))
		}
	}
	between := slices.DeleteFunc(slices.Clone(worstFirst), func(v Verdict) bool { return !slices.Contains(found, v) })
	if len(between) == 1 {
		j.Verdict = between[0]
		return j
	}
	j.Verdict, j.Between, j.Advice = Inconclusive, between, r.advice()
	return j
}

func verdict(efficiency, worth, speedup, ideal float64) Verdict {
	switch {
	case efficiency >= Scaling && speedup < 1+leastGain*(ideal-1):
		return ControlToo
	case efficiency >= Scaling:
		return DoesScale
	case efficiency*worth < leastThreads || efficiency < leastShare || speedup < leastThreads:
		return DoesNotScale
	}
	return ScalesInPart
}

func (r *Row) advice() string {
	more := 4 * len(r.Rates)
	switch {
	case !r.native:
		return fmt.Sprintf("run it again with -count %d, on a quieter machine if you can", more)
	case r.openEnded:
		return "run it again with a smaller --precision or a longer --max-time, or on a quieter machine"
	}
	return fmt.Sprintf("run it again with --precision 2%% or --samples %d", more)
}
