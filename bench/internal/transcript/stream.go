package transcript

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

const (
	noLog      = math.MaxInt
	maxMessage = 300
	unnamed    = "it looks like a result, but no benchmark's name starts it"
)

// A stream is the lines of one job, or of one package under -json.
type stream struct {
	*Reader
	streamName
	partial string // of a line that later events will finish

	config         map[string]string
	logged         map[string]bool // keys that are a benchmark's logging
	changes, known int             // of config, and as of cached
	cached         Origin
	paste          int

	announced bool // a pkg line has come, and no end since
	measured  bool // a result has come since the header
	open      bool // a result has come, and no end since
	verbose   bool // under -v, logs stand between results
	explained bool // this package's failure has been reported

	started   *started
	failing   *Event // whose reason may be on the next line
	logIndent int    // lines that are indented further are what b.Log printed
	// trouble is a line such as "panic: boom". A benchmark may have logged it, so it counts only if no PASS follows.
	trouble     string
	troubleLine int
}

// started is a benchmark whose name has come without its result.
type started struct {
	name string
	line int
	// Without -v, go test pads the name and then runs the benchmark. A name in any other form may be prose.
	padded bool
	alone  bool
	why    string // to give if no result follows, since the line had numbers
}

func (s *stream) send(e Event) {
	e.Origin, e.Line = s.origin(), cmp.Or(e.Line, s.line.Number)
	if e.Kind == Failed || e.Kind == Crashed {
		s.failures++
		s.explained = true
	}
	s.emit(e)
}

func (s *stream) newPaste() {
	s.pastes++
	s.paste = s.pastes
}

// read takes a line without its prefix. It was indented so far.
func (s *stream) read(text string, indent int) {
	failing := s.failing
	s.failing = nil
	if name, after, ok := cutName(text); ok {
		s.logIndent = noLog
		s.benchmark(name, after, indent)
		return
	}
	if s.started != nil {
		if ok, _ := result(text, s.metrics); ok {
			s.record(s.started.name)
			return
		}
	}
	text = strings.TrimSpace(text)
	inLog := indent > s.logIndent
	if !inLog {
		s.logIndent = noLog
	}
	switch {
	case looksLikeResult(text):
		s.send(Event{Kind: PassedOver, Text: unnamed})
		s.status(text, indent)
	case s.status(text, indent):
	case inLog && failing != nil && text != "":
		failing.Text += ": " + shorten(text)
		s.send(*failing)
	case inLog, s.setting(text):
	case s.started == nil && !s.verbose:
		s.newPaste()
	}
}

// benchmark reads a line that starts with a name.
func (s *stream) benchmark(name, after string, indent int) {
	ok, why := result(after, s.metrics)
	rest := strings.TrimSpace(after)
	padded := isPadding(after)
	if !ok && why == "" && !padded && rest != "" && s.started != nil {
		s.status(rest, indent) // the running benchmark has logged its name
		return
	}
	s.abandon(name)
	if ok {
		s.record(name)
		return
	}
	first, _ := nextField(rest)
	s.started = &started{name: name, line: s.line.Number, alone: rest == ""}
	switch {
	case looksLikeResult(after):
		s.send(Event{Kind: PassedOver, Text: why})
	case why != "":
		s.started.why = why
	case first != "" && strings.Trim(first, "0123456789.,") == "": // as in a table that compares results
		s.started.why = "it has a name and a number, but no ns/op"
	default:
		s.started.padded = padded
	}
	s.verbose = s.verbose || after == ""
	s.status(rest, indent)
}

func (s *stream) record(name string) {
	s.started, s.measured, s.open, s.logIndent = nil, true, true, noLog
	s.send(Event{Kind: Result, Name: name, Metrics: s.metrics})
}

// abandon gives up on the benchmark that has started, since the next one has.
func (s *stream) abandon(next string) {
	b := s.started
	s.started = nil
	switch {
	case b == nil:
	case b.why != "":
		s.send(Event{Kind: PassedOver, Line: b.line, Text: b.why})
	case !b.padded:
	case strings.HasPrefix(next, b.name):
		if !b.alone {
			s.send(Event{Kind: PassedOver, Line: b.line, Text: "no result follows the name"})
		}
	default:
		s.send(Event{Kind: Failed, Line: b.line, Name: b.name, Text: "the benchmark started, and gave no result"})
	}
}

var (
	passed   = regexp.MustCompile(`^ok\s+\S+\s+([\d.]+s|\(cached\))`)
	failed   = regexp.MustCompile(`^FAIL:?\s+\S+(\s+([\d.]+s|\[.*\]))?$`)
	verdict  = regexp.MustCompile(`--- (FAIL|SKIP|BENCH|PASS): (\S+)`)
	troubles = []string{"panic: ", "fatal error: ", "signal: ", "*** Test killed", "SIGQUIT: ", "SIGSEGV: ", "SIGABRT: ", "SIGILL: ", "SIGBUS: ", exitStatus}
	// What a shell prints of a program that a signal ended.
	killed = []string{"Killed", "Terminated", "Aborted", "Segmentation fault"}
)

const exitStatus = "exit status "

// status reports whether text says how a benchmark or a package ended.
func (s *stream) status(text string, indent int) bool {
	text = strings.TrimPrefix(text, "^C")
	starts := func(prefix string) bool { return strings.HasPrefix(text, prefix) }
	switch {
	case strings.Contains(text, "--- ") && verdict.MatchString(text):
		match := verdict.FindStringSubmatch(text)
		s.verdict(match[1], match[2])
		s.logIndent = indent
	case text == "PASS" || starts("ok") && passed.MatchString(text):
		if text == "PASS" {
			s.trouble = ""
		}
		s.end()
		s.explained = false
	case text == "FAIL" || starts("FAIL") && failed.MatchString(text):
		s.fail(text)
	case slices.ContainsFunc(troubles, starts) || slices.Contains(killed, strings.TrimSuffix(text, " (core dumped)")):
		if repeats := starts(exitStatus) && s.explained; !repeats {
			s.suspect(text)
		}
	default:
		return false
	}
	return true
}

// suspect keeps the first sign of trouble, which says the most.
func (s *stream) suspect(text string) {
	if s.trouble == "" {
		s.trouble, s.troubleLine = shorten(text), s.line.Number
	}
}

func (s *stream) verdict(word, subject string) {
	name, _, isBenchmark := cutName(strings.TrimRight(subject, marks))
	if s.started != nil && isBenchmark && (word == "FAIL" || word == "SKIP" || !s.started.padded) {
		s.started = nil
	}
	if word != "FAIL" {
		return
	}
	if !isBenchmark {
		s.send(Event{Kind: Crashed, Text: "go test says that " + shorten(subject) + " failed"})
		return
	}
	s.failing = &Event{Kind: Failed, Name: name, Text: "go test says that the benchmark failed"}
	s.send(*s.failing)
}

// fail reads a line that says FAIL, which usually sums up what has been said.
func (s *stream) fail(text string) {
	isSummary := s.explained || text == "FAIL" && s.failures > 0 && !s.open
	if !isSummary {
		s.suspect(strings.Join(strings.Fields(text), " "))
	}
	s.end()
	// The line that names the package is its last, except for an event that repeats it.
	if text != "FAIL" && s.pkg == "" {
		s.explained = false
	}
}

// end closes a package's output.
func (s *stream) end() {
	s.reportTrouble()
	s.abandon("\n")
	s.send(Event{Kind: Ended})
	s.announced, s.open, s.verbose, s.logIndent = false, false, false, noLog
	s.newPaste()
}

func (s *stream) reportTrouble() bool {
	trouble, b := s.trouble, s.started
	if trouble == "" {
		return false
	}
	s.trouble = ""
	if b != nil && (b.padded || b.alone) {
		s.started = nil
		s.send(Event{Kind: Failed, Name: b.name, Text: trouble})
		return true
	}
	if pkg := s.origin().Package; pkg != "" && !strings.HasPrefix(trouble, "FAIL ") {
		trouble += ", in package " + pkg
	}
	s.send(Event{Kind: Crashed, Line: s.troubleLine, Text: trouble})
	return true
}

// stop closes a package's output that go test has not ended.
func (s *stream) stop() {
	crashed := s.reportTrouble()
	b, running := s.started, s.open || s.announced
	torn := b != nil && b.line == s.line.Number && s.line.Unended
	switch {
	case b != nil && (b.padded || running && (b.alone || torn)):
		s.started = nil
		s.send(Event{Kind: Failed, Line: b.line, Name: b.name, Text: "the output is cut off before the benchmark's result"})
	case s.announced && !crashed:
		s.send(Event{Kind: Unfinished})
	}
	s.abandon("\n")
	s.announced, s.measured, s.open, s.verbose = false, false, false, false
	s.newPaste()
}

func shorten(text string) string { return fmt.Sprintf("%.*s", maxMessage, text) }
