package transcript

import (
	"html"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

var (
	// A colour code, whose escape may have been written out or lost, or a title or link.
	escapeCode = regexp.MustCompile(`\x1b\[[\d;?]*[A-Za-z]|\x1b\][^\a\x1b]*(\a|\x1b\\)|\x1b\(B|(\^\[|␛|\x{FFFD}|\\e|\\033|\\x1b)\[[\d;]*[mK]|\[\d[\d;]*m`)
	htmlTag    = regexp.MustCompile(`(?i)</?(b|i|em|strong|code|pre|br|p|div|span|td|tr|li|tt|mark)( [^<>]*)?/?>`)
	invisible  = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "\u2007", " ", "\u200b", "", "\ufeff", "", `\_`, "_")
)

// plainText takes out what was meant for a terminal or a browser.
func plainText(text string) string {
	isJSON := strings.Contains(text, `"Action"`) // whose output is cleaned once it is decoded
	if strings.Contains(text, "\x1b") || !isJSON && strings.Contains(text, "[") && strings.Contains(text, "m") {
		text = escapeCode.ReplaceAllString(text, "")
	}
	if isJSON {
		return text
	}
	if strings.Contains(text, "<") {
		text = htmlTag.ReplaceAllString(text, " ")
	}
	if strings.Contains(text, "&") && strings.Contains(text, ";") {
		text = html.UnescapeString(text)
	}
	if strings.ContainsFunc(text, func(r rune) bool { return r >= utf8.RuneSelf || r == '\\' }) {
		text = invisible.Replace(text)
	}
	if strings.HasPrefix(text, "|") { // a row of a table
		text = strings.ReplaceAll(text, "|", " ")
	}
	return text
}

const (
	maxShapes, maxRemembered = 64, 32
	maxPrefix                = 512
	// marks close quotation and emphasis.
	marks = "*_`\"'”’"
)

// prefixes learns what stands before go test's lines. No list of CI systems could
// be complete, so a prefix is whatever precedes a line that is unmistakably go
// test's. Its shape then finds it before the lines that are not, such as "PASS".
type prefixes struct {
	shapes     []string
	remembered []string // the latest lines that had no known prefix
}

// cut splits a line, and says whether its prefix is of a new shape.
func (p *prefixes) cut(text string, inBenchmark bool) (prefix, rest string, isNew bool) {
	text = strings.TrimLeftFunc(text, unicode.IsSpace)
	if at := afterUnendedLog(text); at > 0 {
		prefix, _ = p.known(text[:at])
		return prefix, text[at:], false
	}
	start := anchor(text, inBenchmark)
	switch {
	case start < 0:
		prefix, rest = p.known(text)
		return prefix, rest, false
	case start == 0:
		return "", text, false
	}
	prefix, rest = text[:start], text[start:]
	shape := shapeOf(prefix)
	if slices.Contains(p.shapes, shape) {
		return prefix, rest, false
	}
	p.shapes = append(p.shapes[max(len(p.shapes)-maxShapes+1, 0):], shape)
	return prefix, rest, true
}

// known cuts off the longest prefix whose shape has been seen.
func (p *prefixes) known(text string) (prefix, rest string) {
	longest := 0
	for _, shape := range p.shapes {
		longest = max(longest, matchShape(shape, text))
	}
	return text[:longest], strings.TrimLeft(text[longest:], " \t")
}

func (p *prefixes) remember(text string) {
	if len(text) < 2*maxPrefix && strings.Contains(text, ": ") {
		p.remembered = append(p.remembered[max(len(p.remembered)-maxRemembered+1, 0):], text)
	}
}

func (p *prefixes) forget() []string {
	lines := p.remembered
	p.remembered = nil
	return lines
}

var unendedLog = regexp.MustCompile(`([\pL\d.!%]|\.\.\. |… ?)Benchmark[^\p{Ll}\s]\S* *\t`)

// afterUnendedLog finds a name that has run into a log with no line end, as in "loading...BenchmarkGet", or returns 0.
func afterUnendedLog(text string) int {
	at := strings.Index(text, "Benchmark")
	if at <= 0 {
		return 0
	}
	if match := unendedLog.FindStringSubmatchIndex(text[max(at-4, 0):]); match != nil && max(at-4, 0)+match[3] == at {
		return at
	}
	return 0
}

// A line that testing printed about a benchmark, or that one logged, is not a prefix.
var notPrefix = regexp.MustCompile(`\.go:\d+: |--- [A-Z]+: |=== [A-Z]+ |~~$`)

// anchor returns where go test's part of a line starts, or -1 if that is not certain.
func anchor(text string, inBenchmark bool) int {
	if _, _, ok := cutName(text); ok {
		return 0
	}
	first := -1
	for _, marker := range []string{"Benchmark", "goos: ", "--- FAIL: ", "FAIL\t"} {
		for from := 0; ; {
			at := strings.Index(text[from:min(len(text), maxPrefix)], marker)
			if at < 0 {
				break
			}
			at += from
			if anchors(text[:at], text[at:], inBenchmark) && (first < 0 || at < first) {
				first = at
			}
			from = at + len(marker)
		}
	}
	return first
}

func anchors(prefix, rest string, inBenchmark bool) bool {
	before, _ := utf8.DecodeLastRuneInString(prefix)
	if unicode.IsLetter(before) || before == '.' || before == '/' {
		return false
	}
	if rest[0] == 'B' {
		_, after, ok := cutName(rest)
		// A log line may mention the benchmark that is running.
		padded := !inBenchmark && isPadding(after)
		if !ok || !padded && !looksLikeResult(after) {
			return false
		}
	}
	return !strings.ContainsAny(prefix, "g-=~") || !notPrefix.MatchString(prefix)
}

// class returns what stands for c in a shape: all digits are alike, and all blanks.
func class(c byte) byte {
	switch {
	case isDigit(c):
		return '0'
	case c == '\t':
		return ' '
	}
	return c
}

func repeats(c byte) bool { return c == '0' || c == ' ' }

// shapeOf is "0:0:0 " for both "9:59:59 " and "10:00:00\t".
func shapeOf(prefix string) string {
	shape := make([]byte, 0, len(prefix))
	for i := range len(prefix) {
		c := class(prefix[i])
		if i == 0 || !repeats(c) || c != class(prefix[i-1]) {
			shape = append(shape, c)
		}
	}
	return string(shape)
}

// matchShape returns the length of text's prefix of that shape, or 0.
func matchShape(shape, text string) (n int) {
	for i := range len(shape) {
		if n == len(text) && shape[i:] == " " {
			break // an empty line has lost its last blank
		}
		if n == len(text) || class(text[n]) != shape[i] {
			return 0
		}
		n++
		for repeats(shape[i]) && n < len(text) && class(text[n]) == shape[i] {
			n++
		}
	}
	return n
}

var (
	// The letters of a time such as 2026-01-01T10:00:00Z or 1m2s, and of GitLab's stream number.
	timeLetters = strings.Fields("T Z TZ s m ms hms AM PM O E")
	dateWords   = strings.Fields("AM PM UTC GMT Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec Mon Tue Wed Thu Fri Sat Sun")
	lineNumber  = regexp.MustCompile(`:\d+:$`) // as grep -n prints
)

// jobOf returns the words of a prefix that do not change from one line to the next.
func jobOf(prefix string) string {
	var words []string
	for word := range strings.FieldsSeq(prefix) {
		letters := strings.Map(func(r rune) rune {
			if unicode.IsLetter(r) {
				return r
			}
			return -1
		}, word)
		isTime := slices.Contains(dateWords, letters) || slices.Contains(timeLetters, letters) && strings.ContainsAny(word, "0123456789")
		switch {
		case word == "-" || word == "+" || word == "<": // the two sides of a diff
			words = append(words, word)
		case letters != "" && !isTime:
			words = append(words, strings.Trim(lineNumber.ReplaceAllString(word, ""), "[]():|"+marks))
		}
	}
	return strings.Join(words, " ")
}

// unquote takes the closing halves of a prefix's marks off the line, and off its first word.
func unquote(prefix, rest string) string {
	if !strings.ContainsAny(prefix[max(len(prefix)-1, 0):], marks) && !strings.HasSuffix(prefix, "“") {
		return rest
	}
	rest = strings.NewReplacer(`\t`, "\t", `\n`, "").Replace(rest)
	rest = strings.TrimRight(rest, marks+", ")
	if end := strings.IndexAny(rest, " \t"); end > 0 {
		rest = strings.TrimRight(rest[:end], marks) + rest[end:]
	}
	return rest
}
