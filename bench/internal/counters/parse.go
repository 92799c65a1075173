// Package counters counts hardware events on one thread. What it cannot count
// it leaves out: an unknown is never a zero.
package counters

import (
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// An Event is something to count, in perf_event_open's terms.
type Event struct {
	Name   string
	Type   uint32
	Config [3]uint64
	// UserOnly leaves out the kernel's share, where only that is permitted.
	UserOnly bool
}

// Unit returns the unit of the event's count per call. It ends in ":u" if the
// kernel's share is missing, so that such counts are never taken for whole ones.
func (e Event) Unit() string {
	if e.UserOnly {
		return e.Name + ":u/op"
	}
	return e.Name + "/op"
}

// From linux/perf_event.h.
const (
	typeHardware = 0
	typeSoftware = 1
	typeCache    = 3
	typeRaw      = 4
	readMisses   = 1 << 16 // the operation is 0, a read; the result is 1, a miss
)

var named = []Event{
	{Name: "cycles", Type: typeHardware, Config: [3]uint64{0}},
	{Name: "instructions", Type: typeHardware, Config: [3]uint64{1}},
	{Name: "l1d-misses", Type: typeCache, Config: [3]uint64{readMisses}},
	{Name: "llc-misses", Type: typeHardware, Config: [3]uint64{3}},
	{Name: "task-clock", Type: typeSoftware, Config: [3]uint64{1}},
	{Name: "page-faults", Type: typeSoftware, Config: [3]uint64{2}},
	{Name: "context-switches", Type: typeSoftware, Config: [3]uint64{3}},
}

// Default returns the events that every run tries to count.
func Default() []Event { return named[:4:4] }

var (
	rawEvent = regexp.MustCompile(`^r[0-9a-fA-F]{1,16}$`)
	pmuEvent = regexp.MustCompile(`^([\w.-]+)/([\w.,=-]+)/$`)
	labelled = regexp.MustCompile(`^([a-zA-Z][\w.-]{0,31})=(.+)$`)
)

const devices = "sys/bus/event_source/devices"

// Parse reads an event as perf writes it: a generic name, rHEX, a name from
// sysfs, or pmu/term=value,.../. LABEL= before it names its column.
func Parse(root fs.FS, text string) (Event, error) {
	if m := labelled.FindStringSubmatch(text); m != nil {
		e, err := Parse(root, m[2])
		e.Name = m[1]
		return e, err
	}
	for _, e := range named {
		if e.Name == text {
			return e, nil
		}
	}
	if rawEvent.MatchString(text) {
		config, err := strconv.ParseUint(text[1:], 16, 64)
		return Event{Name: text, Type: typeRaw, Config: [3]uint64{config}}, err
	}
	pmu, terms := "", text
	if m := pmuEvent.FindStringSubmatch(text); m != nil {
		pmu, terms = m[1], m[2]
	} else if files, _ := fs.Glob(root, devices+"/*/events/"+text); len(files) > 0 && path.Base(files[0]) == text {
		pmu = path.Base(path.Dir(path.Dir(files[0])))
	} else {
		return Event{}, fmt.Errorf("--event %s: not a known name, and not under /%s/*/events; write rHEX or pmu/event=N,umask=N/", text, devices)
	}
	read := func(name string) (string, error) {
		data, err := fs.ReadFile(root, path.Join(devices, pmu, name))
		return strings.TrimSpace(string(data)), err
	}
	kind, _ := read("type") // a missing file fails to parse
	number, err := strconv.ParseUint(kind, 10, 32)
	if err != nil {
		return Event{}, fmt.Errorf("--event %s: this machine has no PMU named %s under /%s", text, pmu, devices)
	}
	e := Event{Name: strings.NewReplacer("/", ".", ",", ".", "=", "").Replace(strings.TrimSuffix(text, "/")), Type: uint32(number)}
	for given := range strings.SplitSeq(terms, ",") {
		if alias, err := read("events/" + given); err == nil {
			given = alias
		}
		for term := range strings.SplitSeq(given, ",") {
			name, value, hasValue := strings.Cut(term, "=")
			if !hasValue {
				value = "1"
			}
			format, err := read("format/" + name)
			if err != nil {
				return Event{}, fmt.Errorf("--event %s: %s has no event or term %q", text, pmu, name)
			}
			if err := e.set(format, value); err != nil {
				return Event{}, fmt.Errorf("--event %s: %s: %w", text, name, err)
			}
		}
	}
	return e, nil
}

// set spreads a value over the bits of a format such as "config:0-7,32-35".
func (e *Event) set(format, value string) error {
	v, err := strconv.ParseUint(value, 0, 64)
	if err != nil {
		return fmt.Errorf("%q is not a number", value)
	}
	field, list, _ := strings.Cut(format, ":")
	word, known := map[string]int{"config": 0, "config1": 1, "config2": 2}[field]
	bits, err := text.ParseList(list)
	if !known || err != nil {
		return fmt.Errorf("its format %q is not supported", format)
	}
	for _, bit := range bits {
		e.Config[word] = e.Config[word]&^(1<<bit) | v&1<<bit
		v >>= 1
	}
	if v != 0 {
		return fmt.Errorf("%s does not fit in %d bits", value, len(bits))
	}
	return nil
}
