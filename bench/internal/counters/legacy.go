package counters

import (
	"io/fs"

	"github.com/scrbench/scrbench/bench/internal/host"
)

// An Event is a column with one code. Use [Column].
type Event struct {
	Name     string
	Type     uint32
	Config   [3]uint64
	UserOnly bool
}

func (e Event) column() Column {
	return Column{Name: e.Name, Codes: []Code{{Type: e.Type, Config: e.Config}}, UserOnly: e.UserOnly}
}

func event(c Column) Event {
	return Event{Name: c.Name, Type: c.Codes[0].Type, Config: c.Codes[0].Config, UserOnly: c.UserOnly}
}

func each[A, B any](list []A, f func(A) B) (out []B) {
	for _, a := range list {
		out = append(out, f(a))
	}
	return out
}

// Unit is [Column.Unit].
func (e Event) Unit() string { return e.column().Unit() }

// Default gives way to [Choose].
func Default() []Event { return each(defaults(host.Processor{}), event) }

// Parse gives way to [Choose].
func Parse(root fs.FS, text string) (Event, error) {
	c, err := parse(root, host.Processor{}, text)
	if err != nil {
		return Event{}, err
	}
	return event(c), nil
}

// Probe gives way to [Fit].
func Probe(events []Event) ([]Event, *host.Warning) {
	usable, warnings := kernel{try: try}.probe(each(events, Event.column), [][]int{{anyCPU}})
	if len(warnings) > 0 {
		return each(usable, event), &warnings[0]
	}
	return each(usable, event), nil
}

// Open gives way to [OpenOn].
func Open(events []Event) (Set, error) { return OpenOn(each(events, Event.column), anyCPU) }
