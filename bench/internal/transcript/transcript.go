// Package transcript reads what go test -bench printed, in the forms in which
// CI and people keep it: as JSON, behind timestamps and job names, in colour,
// quoted, and mixed with what the benchmarks themselves logged.
//
// Nothing that matters is dropped in silence. A line that looks like a result
// becomes a [Result] or a [PassedOver], and a benchmark that starts and gives no
// result becomes a [Failed].
package transcript

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/input"
)

const maxStreams = 4096

// A Kind is a kind of [Event].
type Kind int

// The kinds of event.
const (
	Result     Kind = iota // Name has Metrics
	Failed                 // Name failed, as Text says
	Crashed                // something with no name failed, as Text says
	PassedOver             // the line looks like a result, and Text says why it is not used
	Ended                  // go test has said that a package passed or failed
	Unfinished             // a package's output stops before it has ended
)

// An Event is something that the output says.
type Event struct {
	Kind Kind
	Line int
	Origin
	Name    string             // less the word "Benchmark"
	Metrics map[string]float64 // valid until the next event
	Text    string
}

// An Origin is the circumstances in which a line was printed.
type Origin struct {
	Job     string // what the line's prefix says, other than the time
	Package string
	Config  string // a "key: value" line for each other key, sorted
	// Paste changes wherever one run of go test may have ended and another begun.
	Paste int
}

// A Reader turns lines into events.
type Reader struct {
	emit     func(Event)
	line     input.Line
	prefixes prefixes
	streams  []*stream
	byName   map[streamName]*stream
	pastes   int
	failures int
	metrics  map[string]float64
}

// NewReader returns a reader that gives its events to emit.
func NewReader(emit func(Event)) *Reader {
	r := &Reader{emit: emit, byName: map[streamName]*stream{}, metrics: map[string]float64{}}
	r.stream(streamName{})
	return r
}

// Jobs that run at once interleave their lines, and so do packages under -json.
type streamName struct{ job, pkg string }

func (r *Reader) plain() *stream { return r.streams[0] }

func (r *Reader) stream(name streamName) *stream {
	if r.byName[name] == nil {
		s := &stream{Reader: r, streamName: name, config: map[string]string{}, logged: map[string]bool{}, logIndent: noLog}
		r.byName[name], r.streams = s, append(r.streams, s)
	}
	return r.byName[name]
}

// Read takes the next line.
func (r *Reader) Read(line input.Line) error {
	r.line = line
	if len(r.streams) > maxStreams {
		return fmt.Errorf("the lines have more than %d different prefixes or packages, which is the limit", maxStreams)
	}
	text := plainText(line.Text)
	if start := strings.IndexByte(text, '{'); start >= 0 && isEvent(text[start:]) && !strings.Contains(text[:start], Time) {
		r.event(jobOf(text[:start]), text[start:])
		return nil
	}
	prefix, rest, isNew := r.prefixes.cut(text, r.plain().started != nil)
	if looksLikeResult(prefix) {
		r.plain().send(Event{Kind: PassedOver, Text: unnamed})
	}
	if isNew {
		r.rereadSettings()
	}
	if prefix == "" {
		r.prefixes.remember(rest)
	}
	indent := indentOf(text[:len(text)-len(rest)])
	r.stream(streamName{job: jobOf(prefix)}).read(unquote(prefix, rest), indent)
	return nil
}

// indentOf returns the width of the blanks that end a prefix.
func indentOf(prefix string) int {
	blanks := prefix[len(strings.TrimRight(prefix, " \t")):]
	return len(blanks) + 7*strings.Count(blanks, "\t")
}

// rereadSettings finds the configuration lines that came before their prefix was known.
func (r *Reader) rereadSettings() {
	for _, text := range r.prefixes.forget() {
		if prefix, rest := r.prefixes.known(text); prefix != "" {
			r.stream(streamName{job: jobOf(prefix)}).setting(unquote(prefix, rest))
		}
	}
}

// Close says that there are no more lines.
func (r *Reader) Close() {
	for _, s := range r.streams {
		if s.partial != "" {
			s.read(s.partial, 0)
		}
		s.stop()
	}
}

func isEvent(text string) bool {
	return strings.HasPrefix(text, `{"Time"`) || strings.HasPrefix(text, `{"log"`) || strings.Contains(text, `"Action"`)
}

// event reads a line of go test -json, or of Docker's JSON log.
func (r *Reader) event(job, text string) {
	var e struct{ Action, Package, Test, Output, Log string }
	if err := json.Unmarshal([]byte(strings.TrimRight(text, marks+", ")), &e); err != nil {
		s := r.stream(streamName{job: job})
		if r.line.Unended {
			s.send(Event{Kind: Crashed, Text: "the output is cut off in the middle of a line"})
		} else {
			s.send(Event{Kind: PassedOver, Text: "it is not whole JSON: " + err.Error()})
		}
		return
	}
	s := r.stream(streamName{job: job, pkg: e.Package})
	// An event holds what one write printed, which may be a name without its result.
	for piece := range strings.Lines(e.Output + e.Log) {
		if len(s.partial) > maxPartial {
			s.read(s.partial, 0)
			s.partial = ""
		}
		s.partial += piece
		if strings.HasSuffix(piece, "\n") {
			whole := plainText(strings.TrimRight(s.partial, "\r\n"))
			s.partial = ""
			rest := strings.TrimLeft(whole[afterUnendedLog(whole):], " \t")
			s.read(rest, indentOf(whole[:len(whole)-len(rest)]))
		}
	}
	if e.Action == "fail" && e.Test == "" {
		s.fail("FAIL " + e.Package)
	}
}

// maxPartial bounds a line that is put together from events, such as a row of progress dots.
const maxPartial = 4 << 10
