// Package samples reads and writes samples.txt, a run's one source of truth.
//
// The file is in the Go benchmark format. What that format has no place for
// (verdicts, conflicts, failures, heat maps) is in JSON on lines that it ignores.
package samples

import (
	"cmp"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"unicode"

	"github.com/scrbench/scrbench/bench/internal/naming"
	"github.com/scrbench/scrbench/bench/internal/text"
)

const (
	// FileName is the file's name in a run's folder.
	FileName = "samples.txt"

	format       = 1
	formatKey    = "scrbench-format"
	recordPrefix = "#scrbench "
)

// The implementations that the harness supplies.
const (
	Oracle    = "oracle"
	Emulating = "emulating"
	Noop      = "noop"
)

// Constructed reports whether impl is one of the paper's machines.
func Constructed(impl string) bool { return impl == Oracle || impl == Emulating }

// The values of a point's Instances.
const (
	Shared  = "shared"
	Private = "private"
)

// The units of a sample's further metrics. A counter's unit ends in "/op".
const (
	Rounds      = "rounds"
	Preemptions = "ivcsw"
	Wait        = "wait-share"
	Steal       = "steal-sec"
	Skew        = "skew-sec"
	Fairness    = "slowest/fastest"
	Uncounted   = "uncounted-share"
	Collections = "gc-cycles"
	SwitchTime  = "switch-sec"
	InsideShare = "inside-share"
	Multiplexed = "counted-share"
	Filled      = "filled-share"
	Asleep      = "asleep-share"
	Faults      = "faults"
	Retries     = "retries"
	Elapsed     = "elapsed-sec"
	Memory      = "heap-bytes"
	// Disturbed ends every line, and so shows that the line is whole.
	Disturbed = "disturbed"
)

// A Series is one curve: a workload on an implementation.
type Series struct {
	Workload string `json:"workload"`
	Impl     string `json:"impl"`
	Inside   string `json:"inside,omitempty"` // a percentage, in a workload that diverges
}

// A Point is what one line of the file measures.
type Point struct {
	Series
	Instances string `json:"instances"`
	Threads   int    `json:"threads"`
}

// Points returns the shared point at so many threads, and then its control. One thread is its own control.
func (s Series) Points(threads int) []Point {
	points := []Point{{Series: s, Instances: Shared, Threads: threads}}
	if threads > 1 {
		points = append(points, Point{Series: s, Instances: Private, Threads: threads})
	}
	return points
}

// Name returns the point's benchmark name.
func (p Point) Name() string {
	inside := ""
	if p.Inside != "" {
		inside = "/inside=" + p.Inside
	}
	return fmt.Sprintf("Scale/workload=%s%s/impl=%s/instances=%s/threads=%d", escape(p.Workload), inside, escape(p.Impl), p.Instances, p.Threads)
}

// escape writes as %XX what would end a part of a name, as in one that go test made.
func escape(name string) string {
	var b strings.Builder
	for _, c := range name {
		if c == '/' || c == '%' || unicode.IsSpace(c) || unicode.IsControl(c) {
			b.WriteString(url.PathEscape(string(c)))
		} else {
			b.WriteRune(c)
		}
	}
	return b.String()
}

// Title names the series in a sentence.
func (s Series) Title() string {
	if s.Inside != "" {
		return fmt.Sprintf("%s on %s, %s%% inside", s.Impl, s.Workload, s.Inside)
	}
	if s.Impl == s.Workload || s.Workload == naming.Unnamed {
		return s.Impl
	}
	if pkg, ok := strings.CutSuffix(s.Workload, "."+naming.Unnamed); ok {
		return pkg + "." + s.Impl
	}
	return s.Impl + " on " + s.Workload
}

func (p Point) String() string {
	name := p.Title() + ", " + text.Plural(p.Threads, "thread")
	if p.Instances == Private {
		name += ", private"
	}
	return name
}

// Share returns Inside as a number.
func (s Series) Share() int {
	n, _ := strconv.Atoi(s.Inside) // none is 0
	return n
}

// A Sample is one measurement of a point.
type Sample struct {
	Point
	Calls   int64
	Rate    float64 // calls a second, all threads together
	Metrics map[string]float64
}

// A Record is a line of JSON. One of its fields is set.
type Record struct {
	Planned *Series  `json:"planned,omitempty"`
	Claim   *Claim   `json:"claim,omitempty"`
	Trace   *Trace   `json:"trace,omitempty"`
	Failure *Failure `json:"failure,omitempty"`
	Noise   *Warning `json:"noise,omitempty"`
	Grid    *Grid    `json:"grid,omitempty"`
	Case    *Case    `json:"case,omitempty"`

	Skipped   *Failure `json:"skipped,omitempty"`   // a series that this host cannot run, which is no failure
	Reference *Series  `json:"reference,omitempty"` // the implementation that a workload's others are compared with
	Reason    *Reason  `json:"reason,omitempty"`
}

// A Reason says whether a workload's calls commute under POSIX. It is reasoned, not machine-checked.
type Reason struct {
	Workload string `json:"workload"`
	Commutes bool   `json:"commutes"`
	Why      string `json:"why"`
}

// A Trace is a point's conflicts.
type Trace struct {
	Point  Point       `json:"point"`
	Result TraceResult `json:"result"`
}

// A Failure is a point that could not be measured.
type Failure struct {
	Point   Point  `json:"point"`
	Message string `json:"message"`
}

// A Warning is something that disturbs measurements, and the way out.
type Warning struct {
	Topic   string `json:"topic"`
	Problem string `json:"problem"`
	Remedy  string `json:"remedy"`
}

func (w Warning) String() string { return fmt.Sprintf("%s: %s; %s", w.Topic, w.Problem, w.Remedy) }

// A Grid is a square heat map. A nil cell has no value.
type Grid struct {
	Name   string       `json:"name"`
	Title  string       `json:"title"`
	Unit   string       `json:"unit"` // "%" runs from 0 to 100
	Labels []string     `json:"labels"`
	Cells  [][]*float64 `json:"cells"`
}

// A Case is a pair of calls that commute, and that an implementation does not keep conflict-free.
type Case struct {
	Impl    string   `json:"impl"`
	History []string `json:"history"`
	Why     string   `json:"why"`
}

// A Setting is a configuration line.
type Setting struct{ Key, Value string }

// A Run is samples that belong together. Runs are overlaid, never pooled.
type Run struct {
	Label    string
	Native   bool // written by scrbench, not by go test
	Settings []Setting
	Planned  []Series         // in the order in which to show them
	Claims   map[string]Claim // by workload
	Traces   map[Point]TraceResult
	Failures map[Point]string // unless a sample came later
	Noise    []Warning
	Grids    []Grid
	Cases    []Case

	Skipped    map[Series]string // with the reason
	References map[string]string // implementations, by workload
	Reasons    map[string]Reason // by workload

	Measurements
	GoTest GoTest // empty if the run is Native
}

// Setting returns a setting's value, or "".
func (r *Run) Setting(key string) string {
	for _, s := range r.Settings {
		if s.Key == key {
			return s.Value
		}
	}
	return ""
}

// Lacking returns how many of its planned samples a run has yet to take, and how
// many were planned. Points that failed or were skipped are not among them.
func (r *Run) Lacking() (lacking, planned int) {
	threads, _ := text.ParseList(r.Setting("thread-counts")) // none in what go test prints
	each, _ := strconv.Atoi(r.Setting("samples"))
	for _, series := range r.Planned {
		if _, skipped := r.Skipped[series]; skipped {
			continue
		}
		for _, n := range threads {
			for _, point := range series.Points(n) {
				if _, failed := r.Failures[point]; !failed {
					planned += each
					lacking += max(each-r.Taken(point), 0)
				}
			}
		}
	}
	return lacking, planned
}

// Taken returns how many samples a point has.
func (r *Run) Taken(p Point) int {
	if m := r.Find(p); m != nil {
		return len(m.Rates)
	}
	return 0
}

// Scheduler returns how the run's threads were scheduled. It is empty for the output of go test, which does not say.
func (r *Run) Scheduler() string {
	if !r.Native {
		return ""
	}
	return cmp.Or(r.Setting("scheduler"), "pinned") // the first release had no other
}
