package samples

import (
	"math"
	"strings"
)

// A Measured is every sample of one point, in the order taken. It is kept in
// columns because a file within the size limit may hold twelve million samples.
type Measured struct {
	Point
	Rates []float64
	// Metrics has a column for each further unit. Each is as long as Rates,
	// with NaN where a sample lacks the unit.
	Metrics map[string][]float64
}

func (m *Measured) add(rate float64, metrics map[string]float64) {
	for unit, column := range m.Metrics {
		value, ok := metrics[unit]
		if !ok {
			value = math.NaN()
		}
		m.Metrics[unit] = append(column, value)
	}
	for unit, value := range metrics {
		if m.Metrics[unit] != nil {
			continue
		}
		if m.Metrics == nil {
			m.Metrics = map[string][]float64{}
		}
		column := make([]float64, len(m.Rates), len(m.Rates)+1)
		for i := range column {
			column[i] = math.NaN()
		}
		m.Metrics[strings.Clone(unit)] = append(column, value) // or its whole line would be kept
	}
	m.Rates = append(m.Rates, rate)
}

// Measurements are a run's samples, by point.
type Measurements struct {
	Points []*Measured // in the order first seen
	index  map[Point]*Measured
}

// Add appends a sample to its point.
func (m *Measurements) Add(s Sample) { m.at(s.Point).add(s.Rate, s.Metrics) }

// Find returns a point's samples, or nil if it has none.
func (m *Measurements) Find(p Point) *Measured { return m.index[p] }

// Count returns the number of samples.
func (m *Measurements) Count() (n int) {
	for _, point := range m.Points {
		n += len(point.Rates)
	}
	return n
}

// at is Find, but makes the point if it is new.
func (m *Measurements) at(p Point) *Measured {
	if m.index[p] == nil {
		m.put(&Measured{Point: p})
	}
	return m.index[p]
}

func (m *Measurements) put(point *Measured) {
	if m.index == nil {
		m.index = map[Point]*Measured{}
	}
	m.Points = append(m.Points, point)
	m.index[point.Point] = point
}
