// Package counters counts hardware events on one thread. A column counts what
// its name says, and what cannot be counted is left out: an unknown is never a zero.
//
// A run calls [Choose] as it plans, [Fit] once its CPUs are its own, and [OpenOn] on each thread.
package counters

import (
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/host"
)

// A Column is something to count, and the name that reports give it.
type Column struct {
	Name string
	// Codes has one code for each kind of core that can count it.
	Codes []Code
	// UserOnly leaves out the kernel's share, where only that is permitted.
	UserOnly bool
	// Asked is set if the user named it.
	Asked bool
}

// A Code is an event, in perf_event_open's terms.
type Code struct {
	Type   uint32
	Config [3]uint64
	CPUs   []int // those on which it has this meaning; nil for all
}

// anyCPU stands for the CPU of a thread that is not pinned.
const anyCPU = -1

// Unit returns the unit of the column's count per call. It ends in ":u" if the
// kernel's share is missing, so that such counts are never taken for whole ones.
func (c Column) Unit() string {
	if c.UserOnly && !c.is(taskClock) { // that clock runs on in the kernel, whatever is asked
		return c.Name + ":u/op"
	}
	return c.Name + "/op"
}

// on returns the column's code for a CPU.
func (c Column) on(cpu int) (Code, bool) {
	for _, code := range c.Codes {
		if code.CPUs == nil || slices.Contains(code.CPUs, cpu) {
			return code, true
		}
	}
	return Code{}, false
}

// is reports whether two columns count the same thing.
func (c Column) is(other Column) bool {
	return slices.EqualFunc(c.Codes, other.Codes, func(a, b Code) bool { return a.Type == b.Type && a.Config == b.Config })
}

// Choose returns the processor's default columns, and then those that --event asked for.
func Choose(h *host.Host, events []string) ([]Column, error) {
	columns := defaults(h.Processor)
	for _, event := range events {
		c, err := parse(h.Files(), h.Processor, event)
		if err != nil {
			return nil, fmt.Errorf("--event %s: %w", event, err)
		}
		c.Asked = true
		i := slices.IndexFunc(columns, func(other Column) bool { return other.Name == c.Name })
		switch {
		case i < 0 && c.Name != "ns":
			columns = append(columns, c)
		case i >= 0 && (columns[i].is(c) || !columns[i].Asked && !slices.Contains(reserved, c.Name)):
			columns[i] = c
		default:
			return nil, fmt.Errorf("--event %s: the label %s is taken; choose another", event, c.Name)
		}
	}
	return columns, nil
}

// reserved are the labels that cannot be given to another event.
var reserved = []string{cycles.Name, instructions.Name, l1dMisses, llcMisses}
