package samples

import (
	"fmt"
	"strings"
)

// These keep the runs of one command within about 500 MiB, so that a report on them fits in 1 GiB.
const (
	maxRuns    = 64
	maxPoints  = 200_000
	maxColumns = 1_000_000
	maxNumbers = 32_000_000
	maxText    = 256 << 20 // of names, settings and records, as they are held
)

// room counts what has been read.
type room struct{ points, columns, numbers, text int }

// add appends a sample, or says which limit that passes.
func (r *room) add(m *Measured, rate float64, metrics map[string]float64) error {
	if len(m.Rates) == 0 {
		if err := r.takePoint(); err != nil {
			return err
		}
	}
	// Counted beforehand, since each new unit gets a column as long as the rest.
	r.numbers += len(m.Metrics) + 1
	for unit := range metrics {
		if m.Metrics[unit] == nil {
			r.columns++
			r.numbers += len(m.Rates) + 1
		}
	}
	switch {
	case r.columns > maxColumns:
		return overLimit(maxColumns, "metrics over all points")
	case r.numbers > maxNumbers:
		return overLimit(maxNumbers, "measured values")
	}
	m.add(rate, metrics)
	return nil
}

func (r *room) takePoint() error {
	r.points++
	if r.points > maxPoints {
		return overLimit(maxPoints, "different points")
	}
	return nil
}

// takeText counts a name, a setting or a record. In memory, JSON's objects and elements outweigh their text.
func (r *room) takeText(text string) error {
	r.text += 64 + len(text) + 128*strings.Count(text, "{") + 16*strings.Count(text, ",")
	if r.text > maxText {
		return overLimit(maxText>>20, "MiB of names, settings and records")
	}
	return nil
}

func overLimit(limit int, what string) error {
	return fmt.Errorf("the input has more than %d %s, which is the limit; report on a part of it", limit, what)
}
