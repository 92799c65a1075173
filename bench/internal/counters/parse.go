package counters

import (
	"fmt"
	"io/fs"
	"math"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/text"
)

var (
	rawEvent  = regexp.MustCompile(`^r[0-9a-fA-F]{1,16}$`)
	pmuEvent  = regexp.MustCompile(`^([\w.-]+)/([\w.,=-]+)/$`)
	eventName = regexp.MustCompile(`^\w[\w.-]*$`)
	labelled  = regexp.MustCompile(`^([a-zA-Z][\w.-]{0,31})=(.+)$`)
)

const devices = "sys/bus/event_source/devices"

// parse reads an event as perf writes it: a generic name, rHEX, a name from
// sysfs, or pmu/term=value,.../. LABEL= before it names its column.
func parse(root fs.FS, p host.Processor, event string) (Column, error) {
	if m := labelled.FindStringSubmatch(event); m != nil {
		c, err := parse(root, p, m[2])
		c.Name = m[1]
		return c, err
	}
	for _, c := range append(defaults(p), taskClock, pageFaults, contextSwitches) {
		if c.Name == event {
			return c, nil
		}
	}
	switch { // the nearest that this processor has, under its own name
	case event == l1dMisses:
		return firstLevel(p), nil
	case event == llcMisses:
		return lastLevel(p), nil
	case event == transfers && zen3To5(p):
		return parse(root, p, transfersAndL3Hits)
	case rawEvent.MatchString(event):
		config, err := strconv.ParseUint(event[1:], 16, 64)
		c := column(event, typeRaw, config)
		c.Codes[0].CPUs = pmu{root, "cpu_core"}.cpus() // on hybrid Intel, raw codes go to the P-cores
		return c, err
	}
	pmus, terms := pmusWith(root, event), event
	if m := pmuEvent.FindStringSubmatch(event); m != nil {
		pmus, terms = []pmu{{root, m[1]}}, m[2]
	}
	if len(pmus) == 0 {
		return Column{}, fmt.Errorf("not a known name, and not under /%s/*/events; write rHEX or pmu/event=N,umask=N/", devices)
	}
	c := Column{Name: strings.NewReplacer("/", ".", ",", ".", "=", "").Replace(strings.TrimSuffix(event, "/"))}
	for _, unit := range pmus {
		code, err := unit.encode(terms)
		if err != nil {
			return Column{}, err
		}
		c.Codes = append(c.Codes, code)
	}
	return c, nil
}

// A pmu is a performance monitoring unit's folder in sysfs.
type pmu struct {
	root fs.FS
	name string
}

// pmusWith returns the units that list an event. A hybrid processor has one
// for each kind of core. Units of the cores come before any other.
func pmusWith(root fs.FS, event string) []pmu {
	if !eventName.MatchString(event) {
		return nil
	}
	var cores, others []pmu
	files, _ := fs.Glob(root, devices+"/*/events/"+event) // the pattern is valid
	for _, file := range files {
		unit := pmu{root, path.Base(path.Dir(path.Dir(file)))}
		if _, hybrid := unit.read("cpus"); hybrid || unit.name == "cpu" {
			cores = append(cores, unit)
		} else {
			others = append(others, unit)
		}
	}
	if len(cores) > 0 {
		return cores
	}
	return others[:min(len(others), 1)]
}

// byKind groups CPUs by the unit that serves them.
func byKind(root fs.FS, cpus []int) (kinds [][]int) {
	rest := slices.Clone(cpus)
	files, _ := fs.Glob(root, devices+"/*/cpus") // the pattern is valid
	for _, file := range files {
		served := pmu{root, path.Base(path.Dir(file))}.cpus()
		var kind []int
		rest = slices.DeleteFunc(rest, func(cpu int) bool {
			if !slices.Contains(served, cpu) {
				return false
			}
			kind = append(kind, cpu)
			return true
		})
		kinds = append(kinds, kind)
	}
	return slices.DeleteFunc(append(kinds, rest), func(kind []int) bool { return len(kind) == 0 })
}

func (p pmu) read(name string) (content string, found bool) {
	data, err := fs.ReadFile(p.root, path.Join(devices, p.name, name))
	return strings.TrimSpace(string(data)), err == nil
}

// cpus returns the CPUs that the unit serves, or nil if it serves all.
func (p pmu) cpus() []int {
	list, found := p.read("cpus")
	if !found {
		return nil
	}
	ids, err := text.ParseList(list)
	if err != nil {
		return []int{math.MaxInt} // no CPU: every core of its kind is offline
	}
	return ids
}

func (p pmu) encode(terms string) (Code, error) {
	kind, _ := p.read("type") // a missing file fails to parse
	number, err := strconv.ParseUint(kind, 10, 32)
	if err != nil {
		return Code{}, fmt.Errorf("this machine has no PMU named %s under /%s", p.name, devices)
	}
	code := Code{Type: uint32(number), CPUs: p.cpus()}
	for given := range strings.SplitSeq(terms, ",") {
		if alias, found := p.read("events/" + given); found {
			given = alias
		}
		for term := range strings.SplitSeq(given, ",") {
			name, value, hasValue := strings.Cut(term, "=")
			if !hasValue {
				value = "1"
			}
			format, found := p.read("format/" + name)
			if !found {
				return Code{}, fmt.Errorf("%s has no event or term %q", p.name, name)
			}
			if err := code.set(format, value); err != nil {
				return Code{}, fmt.Errorf("%s: %w", name, err)
			}
		}
	}
	return code, nil
}

// set spreads a value over the bits of a format such as "config:0-7,32-35".
func (c *Code) set(format, value string) error {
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
		c.Config[word] = c.Config[word]&^(1<<bit) | v&1<<bit
		v >>= 1
	}
	if v != 0 {
		return fmt.Errorf("%s does not fit in %d bits", value, len(bits))
	}
	return nil
}
