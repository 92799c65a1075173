package samples

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/scrbench/scrbench/bench/internal/input"
	"github.com/scrbench/scrbench/bench/internal/naming"
	"github.com/scrbench/scrbench/bench/internal/transcript"
)

const (
	maxFile  = 256 << 20
	maxLine  = 60 << 10 // benchstat stops at a longer one
	maxShown = 5        // warnings about a file's lines
)

// Options say how to read the output of go test.
type Options struct {
	Names  naming.Rule
	Ignore []string // configuration keys that do not tell runs apart
	Split  bool     // a block of results that repeats is another run
}

// Load reads a run's folder, a file, or stdin for "-". A file may hold several
// runs. What had to be passed over goes to warn.
func Load(path string, stdin io.Reader, warn func(string)) ([]*Run, error) {
	files, err := LoadAll([]string{path}, stdin, Options{}, warn)
	if err != nil {
		return nil, err
	}
	return files[0], nil
}

// LoadAll returns the runs of each path. They are read together so that a
// benchmark's name means the same in all of them.
func LoadAll(paths []string, stdin io.Reader, o Options, warn func(string)) (files [][]*Run, err error) {
	var pieces []*piece
	room := new(room)
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() && path != "-" {
			path = filepath.Join(path, FileName)
		}
		r := &reader{name: input.Name(path), options: o, room: room}
		runs, more, err := r.load(path, stdin, warn)
		if err != nil {
			return nil, err
		}
		label(runs, path)
		files, pieces = append(files, runs), append(pieces, more...)
	}
	return files, place(pieces, o.Names, warn)
}

// label names a file's runs after it, and after what tells them apart.
func label(runs []*Run, path string) {
	name := input.Name(path)
	stem := strings.TrimSuffix(filepath.Base(name), filepath.Ext(name))
	if abs, err := filepath.Abs(path); err == nil && filepath.Base(path) == FileName {
		stem = filepath.Base(filepath.Dir(abs))
	}
	for i, run := range runs {
		run.Label = stem
		if len(runs) > 1 {
			run.Label = fmt.Sprintf("%s #%d", stem, i+1)
		}
	}
}

// A reader reads one file.
type reader struct {
	name    string
	options Options
	room    *room
	line    int
	metrics map[string]float64

	runs    []*Run
	native  *Run      // the run that scrbench's lines belong to
	changed []Setting // since that run's samples, so that the next sample starts another
	blocks  blocks

	warnings []string
	skipped  int
	err      error
}

func (r *reader) load(path string, stdin io.Reader, warn func(string)) ([]*Run, []*piece, error) {
	r.metrics = map[string]float64{}
	goTest := transcript.NewReader(r.event)
	err := input.Lines(path, stdin, maxFile, func(line input.Line) error {
		r.line = line.Number
		if !r.readNative(line) {
			r.refuse(goTest.Read(line))
		}
		return r.err
	})
	if err == nil {
		goTest.Close()
	}
	if r.skipped > maxShown {
		r.warnings = append(r.warnings, fmt.Sprintf("%s: %d more lines were passed over", r.name, r.skipped-maxShown))
	}
	for _, w := range r.warnings {
		warn(w)
	}
	if err := cmp.Or(err, r.err); err != nil {
		return nil, nil, err
	}
	for _, run := range r.runs {
		for workload, claim := range run.Claims { // the first release named the reference only here
			run.References[workload] = cmp.Or(run.References[workload], claim.Reference)
		}
	}
	pieces, err := r.blocks.join()
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", r.name, err)
	}
	for _, p := range pieces {
		p.run.GoTest.Doubts = slices.Concat(r.warnings, p.doubts(r.name, warn))
		p.run.GoTest.PassedOver = r.skipped > 0
		r.runs = append(r.runs, p.run)
	}
	if len(r.runs) == 0 {
		return nil, nil, fmt.Errorf("%s holds no samples; give a run's folder, or what go test -bench printed", r.name)
	}
	return r.runs, pieces, nil
}

func (r *reader) skip(line int, why string) {
	r.skipped++
	if r.skipped <= maxShown {
		r.warnings = append(r.warnings, fmt.Sprintf("%s:%d: passed over: %s", r.name, line, why))
	}
}

// refuse ends the reading, unless err is nil.
func (r *reader) refuse(err error) {
	if err != nil && r.err == nil {
		r.err = fmt.Errorf("%s:%d: %w", r.name, r.line, err)
	}
}

// readNative reports whether the line belongs to a run of scrbench's own.
func (r *reader) readNative(line input.Line) bool {
	text := strings.TrimSpace(line.Text)
	if version, ok := strings.CutPrefix(text, formatKey+":"); ok {
		r.startNative(strings.TrimSpace(version))
		return true
	}
	if r.native == nil {
		return false
	}
	record, isRecord := strings.CutPrefix(text, strings.TrimSpace(recordPrefix))
	key, value, isSetting := transcript.Setting(text)
	switch {
	case text == "":
	case line.Unended && !whole([]byte(text)):
		r.skip(r.line, "the last line is torn")
	case line.TooLong:
		r.skip(r.line, "the line is too long")
	case isRecord:
		r.record(record)
	case strings.HasPrefix(text, "Benchmark"):
		r.sample(text)
	case isSetting && len(r.native.Points) == 0:
		r.native.Settings = append(r.native.Settings, Setting{Key: key, Value: value})
		r.refuse(r.room.takeText(text))
	case isSetting && key == "goos": // go test starts its output so
		r.native = nil
		return false
	case isSetting && value != r.native.Setting(key) && !slices.Contains(r.options.Ignore, key):
		r.changed = append(r.changed, Setting{Key: key, Value: value})
		r.refuse(r.room.takeText(text))
	case strings.Contains(text, " "+transcript.Time):
		r.skip(r.line, "it looks like a result, but no benchmark's name starts it")
	}
	return true
}

func (r *reader) startNative(version string) {
	if n, err := strconv.Atoi(version); err != nil || n < 1 || n > format {
		r.refuse(fmt.Errorf("the run is in format %.20s, and this scrbench reads up to format %d; use a newer one", version, format))
	}
	if len(r.runs) == maxRuns {
		r.refuse(fmt.Errorf("the file holds more than %d runs, which is the limit", maxRuns))
	}
	r.native, r.changed = newRun(), nil
	r.native.Native = true
	r.runs = append(r.runs, r.native)
}

func (r *reader) record(text string) {
	r.refuse(r.room.takeText(text))
	var rec Record
	err := json.Unmarshal([]byte(text), &rec)
	if err == nil {
		err = r.native.apply(rec)
	}
	if err != nil {
		r.skip(r.line, err.Error())
	}
}

func (r *reader) sample(text string) {
	name := text
	if end := strings.IndexFunc(text, unicode.IsSpace); end >= 0 {
		name = text[:end]
	}
	rest := transcript.Measures(text[len(name):], r.metrics)
	point, ok := parsePoint(strings.TrimPrefix(name, "Benchmark"))
	rate, usable := takeRate(r.metrics, transcript.Rate)
	switch {
	case rest != "":
		r.skip(r.line, fmt.Sprintf("%.20q is not a value and a unit", rest))
	case !usable:
		r.skip(r.line, noRate)
	case !ok:
		r.skip(r.line, "the name is not Scale/workload=W/impl=I/instances=S/threads=N")
	default:
		if r.changed != nil {
			r.continueNative()
		}
		if r.native.Find(point) == nil {
			point, _ = parsePoint(strings.Clone(strings.TrimPrefix(name, "Benchmark"))) // or the whole line would be kept
			r.refuse(r.room.takeText(name))
		}
		r.refuse(r.room.add(r.native.at(point), rate, r.metrics))
		delete(r.native.Failures, point)
	}
}

// continueNative starts a run with the settings of the last, as they have been changed.
func (r *reader) continueNative() {
	settings := slices.Clone(r.native.Settings)
	for _, s := range r.changed {
		settings = slices.DeleteFunc(settings, func(old Setting) bool { return old.Key == s.Key })
		settings = append(settings, s)
	}
	r.startNative(strconv.Itoa(format))
	r.native.Settings = settings
}

const noRate = "no usable ns/op or ops/s"

// takeRate removes both forms of the rate from metrics, and returns it from the preferred one if that is there.
func takeRate(metrics map[string]float64, preferred string) (rate float64, usable bool) {
	rate, time := metrics[transcript.Rate], metrics[transcript.Time]
	if rate == 0 || preferred == transcript.Time && time != 0 {
		rate = 1e9 / time
	}
	delete(metrics, transcript.Rate)
	delete(metrics, transcript.Time)
	return rate, rate > 1e-9 && rate < 1e21
}

func parsePoint(name string) (p Point, ok bool) {
	rest, ok := strings.CutPrefix(name, "Scale/")
	for part := range strings.SplitSeq(rest, "/") {
		switch key, value, _ := strings.Cut(part, "="); key {
		case "workload":
			p.Workload = unescape(value)
		case "impl":
			p.Impl = unescape(value)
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
	return p, ok && p.Workload != "" && p.Impl != "" && p.Threads > 0 && p.Threads <= naming.MaxThreads && (p.Instances == Shared || p.Instances == Private)
}

// unescape leaves alone a name such as "90%", which the first release wrote as it was.
func unescape(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		return plain
	}
	return name
}
