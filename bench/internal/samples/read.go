package samples

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/perf/benchfmt"

	"github.com/scrbench/scrbench/bench/internal/input"
)

const (
	maxFile    = 256 << 20
	maxLine    = 60 << 10 // benchstat stops at a longer one
	maxThreads = 1 << 16
)

// Load reads a run's folder, a file, or stdin for "-". A file may hold several
// runs. What had to be passed over goes to warn.
func Load(path string, stdin io.Reader, warn func(string)) ([]*Run, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() && path != "-" {
		path = filepath.Join(path, FileName)
	}
	data, err := input.Read(path, stdin, maxFile)
	if err != nil {
		return nil, err
	}
	r := reader{name: input.Name(path), config: map[string]string{}}
	err = r.read(bytes.ToValidUTF8(data, []byte("\uFFFD")))
	const shown = 5
	for _, w := range r.warnings[:min(len(r.warnings), shown)] {
		warn(w)
	}
	if len(r.warnings) > shown {
		warn(fmt.Sprintf("%s: %d more lines were passed over", r.name, len(r.warnings)-shown))
	}
	if err != nil {
		return nil, err
	}
	if len(r.runs) == 0 {
		return nil, fmt.Errorf("%s holds no samples; give a run's folder, or the plain output of go test -bench, without -json", r.name)
	}
	label := strings.TrimSuffix(filepath.Base(r.name), filepath.Ext(r.name))
	if abs, err := filepath.Abs(path); err == nil && filepath.Base(path) == FileName {
		label = filepath.Base(filepath.Dir(abs))
	}
	for i, run := range r.runs {
		if run.Label = label; len(r.runs) > 1 {
			run.Label = fmt.Sprintf("%s #%d", label, i+1)
		}
		if !run.Native {
			nameGoTests(run)
		}
		for _, s := range run.Samples {
			run.Add(s)
		}
	}
	return r.runs, nil
}

type reader struct {
	name     string
	line     int
	runs     []*Run
	native   *Run              // the run that scrbench lines belong to
	config   map[string]string // outside any such run
	parser   benchfmt.Reader
	warnings []string
}

func (r *reader) skip(why string) {
	r.warnings = append(r.warnings, fmt.Sprintf("%s:%d: passed over: %s", r.name, r.line, why))
}

func (r *reader) read(data []byte) error {
	for raw := range bytes.Lines(data) {
		r.line++
		line := bytes.TrimSpace(bytes.TrimPrefix(raw, []byte("\uFEFF")))
		record, isRecord := bytes.CutPrefix(line, []byte(strings.TrimSpace(recordPrefix)))
		key, value, isSetting := bytes.Cut(line, []byte(": "))
		switch {
		case len(line) == 0:
		case r.native != nil && raw[len(raw)-1] != '\n' && !whole(line):
			r.skip("the last line is torn")
		case isRecord && r.native != nil:
			r.record(record)
		case len(line) > maxLine:
			r.skip("the line is too long to be a sample")
		case bytes.HasPrefix(line, []byte("Benchmark")):
			r.benchmark(line)
		case r.native == nil && bytes.HasPrefix(line, []byte(goTestFailure)):
			name, _, _ := bytes.Cut(line[len(goTestFailure):], []byte(" "))
			run := r.foreignRun()
			run.Samples = append(run.Samples, Sample{Point: Point{Series: Series{Workload: string(name), Impl: r.config["pkg"]}}})
		case isSetting && !bytes.ContainsFunc(key, func(c rune) bool { return (c < 'a' || c > 'z') && c != '-' }):
			if err := r.setting(string(key), string(bytes.TrimSpace(value))); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) setting(key, value string) error {
	switch {
	case key == formatKey:
		if n, err := strconv.Atoi(value); err != nil || n < 1 || n > format {
			return fmt.Errorf("%s:%d: the run is in format %.20s, and this scrbench reads up to format %d; use a newer one", r.name, r.line, value, format)
		}
		r.native = newRun()
		r.native.Native, r.runs = true, append(r.runs, r.native)
	case r.native != nil && len(r.native.Samples) == 0:
		r.native.Settings = append(r.native.Settings, Setting{key, value})
	case key == "goos": // go test starts its output so
		r.native = nil
		fallthrough
	default:
		r.config[key] = value
	}
	return nil
}

func (r *reader) record(text []byte) {
	var rec Record
	err := json.Unmarshal(text, &rec)
	if err == nil {
		err = r.native.apply(rec)
	}
	if err != nil {
		r.skip(err.Error())
	}
}

func (r *reader) benchmark(line []byte) {
	r.parser.Reset(bytes.NewReader(line), r.name)
	if !r.parser.Scan() {
		return // a name alone, as go test -v prints
	}
	result, ok := r.parser.Result().(*benchfmt.Result)
	if !ok {
		if e, ok := r.parser.Result().(*benchfmt.SyntaxError); ok {
			r.skip(e.Msg)
		}
		return
	}
	s := Sample{Calls: int64(result.Iters), Metrics: map[string]float64{}}
	for _, v := range result.Values {
		unit, value := v.Unit, v.Value
		if v.OrigUnit != "" {
			unit, value = v.OrigUnit, v.OrigValue
		}
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			s.Metrics[unit] = value
		}
	}
	name := string(result.Name.Full())
	point, native := parsePoint(name)
	if s.Rate = s.Metrics["ops/s"]; s.Rate == 0 || !native && s.Metrics["ns/op"] != 0 {
		s.Rate = 1e9 / s.Metrics["ns/op"]
	}
	delete(s.Metrics, "ops/s")
	delete(s.Metrics, "ns/op")
	switch {
	case !(s.Rate > 1e-9 && s.Rate < 1e21):
		r.skip("no usable ns/op or ops/s")
	case r.native != nil && !native:
		r.skip("the name is not Scale/workload=W/impl=I/instances=S/threads=N")
	case r.native != nil:
		s.Point = point
		r.native.Samples = append(r.native.Samples, s)
		delete(r.native.Failures, point)
	default:
		if s.Point = point; !native {
			s.Point = Point{Series: Series{Workload: name, Impl: r.config["pkg"]}} // for nameGoTests
		}
		run := r.foreignRun()
		run.Samples = append(run.Samples, s)
	}
}

// foreignRun returns the run for the host that the latest configuration lines describe.
func (r *reader) foreignRun() *Run {
	keys := []string{"goos", "goarch", "cpu", "host"}
	for _, run := range r.runs {
		if !run.Native && !slices.ContainsFunc(keys, func(key string) bool { return run.Setting(key) != r.config[key] }) {
			return run
		}
	}
	run := newRun()
	for _, key := range slices.Sorted(maps.Keys(r.config)) {
		if slices.Contains(keys, key) {
			run.Settings = append(run.Settings, Setting{key, r.config[key]})
		}
	}
	r.runs = append(r.runs, run)
	return run
}

func parsePoint(name string) (p Point, ok bool) {
	rest, ok := strings.CutPrefix(name, "Scale/")
	for part := range strings.SplitSeq(rest, "/") {
		switch key, value, _ := strings.Cut(part, "="); key {
		case "workload":
			p.Workload = value
		case "impl":
			p.Impl = value
		case "inside":
			p.Inside = value
			ok = ok && strconv.Itoa(p.Share()) == value
		case "instances":
			p.Instances = value
		case "threads":
			p.Threads, _ = strconv.Atoi(value) // refused below
		default:
			ok = false // it might be all that tells two points apart
		}
	}
	p.Instances = cmp.Or(p.Instances, Shared)
	return p, ok && p.Workload != "" && p.Impl != "" && p.Threads > 0 && p.Threads <= maxThreads && (p.Instances == Shared || p.Instances == Private)
}
