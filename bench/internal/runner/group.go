package runner

import (
	"slices"

	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A pair is a shared point and its private control.
type pair struct {
	samples.Series
	threads int
}

func (p pair) points() []samples.Point { return p.Points(p.threads) }

// A group is the points that sit together: every implementation of a workload at
// one thread count, shared and private, and each at the sweep's fewest threads.
// So every ratio is of points that sat together, and a sitting is no longer on a big machine.
type group struct {
	series  []samples.Series
	threads int
	base    int  // the sweep's fewest
	keeps   bool // the samples at base too; every other group needs them only for its speedups
}

func (p *Plan) groups() (list []group) {
	var rivals [][]samples.Series
	for _, s := range p.series {
		i := slices.IndexFunc(rivals, func(r []samples.Series) bool { return r[0].Workload == s.Workload && r[0].Inside == s.Inside })
		if i < 0 {
			rivals = append(rivals, []samples.Series{s})
		} else {
			rivals[i] = append(rivals[i], s)
		}
	}
	counts := p.threads
	if len(counts) > 1 && counts[0] == 1 {
		counts = counts[1:] // one thread has no control, and so needs no group of its own
	}
	for _, series := range rivals {
		for _, n := range counts {
			list = append(list, group{series: series, threads: n, base: p.threads[0], keeps: n == counts[0]})
		}
	}
	return list
}

// points returns all the points of a series that take a seat.
func (g group) points(s samples.Series) []samples.Point {
	points := s.Points(g.threads)
	if g.base != g.threads {
		points = append(points, g.basePoint(s))
	}
	return points
}

func (g group) basePoint(s samples.Series) samples.Point { return s.Points(g.base)[0] }

// owns reports whether this is the group that takes a point's samples.
func (g group) owns(point samples.Point) bool { return point.Threads == g.threads || g.keeps }

// A round of sampling is made of bookings: a group, and those of its points that want a sample.
type booking struct {
	group
	wanted []samples.Point
}

// book returns the groups that own a point which is wanted.
func (p *Plan) book(wants func(samples.Point) bool) (list []booking) {
	for _, g := range p.groups() {
		b := booking{group: g}
		for _, s := range g.series {
			for _, point := range g.points(s) {
				if g.owns(point) && wants(point) {
					b.wanted = append(b.wanted, point)
				}
			}
		}
		if len(b.wanted) > 0 {
			list = append(list, b)
		}
	}
	return list
}

// seated returns the points that must sit: those wanted, and those that they are compared with.
func (b booking) seated(reference string) (points []samples.Point) {
	for _, s := range b.series {
		wanted := slices.ContainsFunc(b.wanted, func(point samples.Point) bool { return point.Series == s })
		if wanted || s.Impl == reference {
			points = append(points, b.points(s)...)
		}
	}
	return points
}

// addRatios gives a sample its ratios to the others of its sitting.
func (g group) addRatios(s samples.Sample, reference string, rates map[samples.Point]float64) {
	private, rival := s.Point, s.Point
	private.Instances = samples.Private
	rival.Impl = reference
	for unit, other := range map[string]samples.Point{
		samples.OverPrivate:   private,
		samples.OverFewest:    g.basePoint(s.Series),
		samples.OverReference: rival,
	} {
		if rate, ok := rates[other]; ok && other != s.Point {
			s.Metrics[unit] = s.Rate / rate
		}
	}
	// For one thread, since the 1-thread point of another sweep may have sat with more or fewer.
	if rate, ok := rates[g.gauge()]; ok {
		s.Metrics[samples.OverGauge] = s.Rate / (rate / float64(g.threads))
	}
}

var gauge = samples.Series{Workload: measure.Gauge.Workload, Impl: measure.Gauge.Impl}

// gauge is an empty call on the group's CPUs, which shows how fast the host was.
func (g group) gauge() samples.Point {
	return samples.Point{Series: gauge, Instances: samples.Private, Threads: g.threads}
}

// reference returns the implementation that a workload's others are compared with, or "" if it has no others.
func (p *Plan) reference(workload string) (first string) {
	for _, s := range p.series {
		switch {
		case s.Workload != workload:
		case first == "":
			first = s.Impl
		case s.Impl != first:
			return first
		}
	}
	return ""
}
