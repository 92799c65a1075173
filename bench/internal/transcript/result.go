package transcript

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Time is the unit that go test prints, and to which other units of time are converted.
const Time = "ns/op"

// Rate is the unit that stands in where there is no [Time].
const Rate = "ops/s"

const maxName = 4 << 10

var otherTimes = []struct {
	unit        string
	nanoseconds float64
}{{"µs/op", 1e3}, {"μs/op", 1e3}, {"us/op", 1e3}, {"ms/op", 1e6}, {"s/op", 1e9}, {"sec/op", 1e9}}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

// cutName takes a benchmark's name, less the word "Benchmark", off the start of text.
func cutName(text string) (name, after string, ok bool) {
	name, ok = strings.CutPrefix(text, "Benchmark")
	if !ok {
		return "", "", false
	}
	if end := strings.IndexFunc(name, unicode.IsSpace); end >= 0 {
		name, after = name[:end], name[end:]
	}
	// "Benchmarks" and "Benchmark results" are prose, unless a result follows.
	first, _ := utf8.DecodeRuneInString(name)
	isProse := name == "" || unicode.IsLower(first) || first == ':'
	return name, after, len(name) <= maxName && (!isProse || looksLikeResult(after))
}

// isPadding reports whether what follows a name starts as go test sets it off: with a tab, which a paste may turn into blanks.
func isPadding(after string) bool {
	return strings.HasPrefix(strings.TrimLeft(after, " "), "\t") || strings.HasPrefix(after, "  ")
}

// looksLikeResult reports whether text has a number of nanoseconds or operations.
func looksLikeResult(text string) bool {
	for _, unit := range []string{"s/op", "sec/op", Rate} {
		for before, after, found := strings.Cut(text, unit); found; before, after, found = strings.Cut(after, unit) {
			before = strings.TrimRight(strings.TrimRight(before, "nµμum"), " \t,"+marks)
			if before != "" && isDigit(before[len(before)-1]) {
				return true
			}
		}
	}
	return false
}

// nextField skips emphasis, and the bars of a table.
func nextField(text string) (field, rest string) {
	for field == "" && text != "" {
		field, text = strings.TrimLeftFunc(text, unicode.IsSpace), ""
		if end := strings.IndexFunc(field, unicode.IsSpace); end >= 0 {
			field, text = field[:end], field[end:]
		}
		field = strings.TrimRightFunc(strings.TrimLeftFunc(field, isMark), func(r rune) bool { return isMark(r) || r == ',' || r == ';' || r == '\\' })
	}
	return field, text
}

func isMark(r rune) bool { return r == '|' || strings.ContainsRune(marks, r) }

func isCount(field string) bool {
	return field != "" && !strings.ContainsFunc(field, func(r rune) bool { return (r < '0' || r > '9') && r != ',' })
}

// Measures reads a count of iterations and then pairs of value and unit into
// metrics, which it clears first. It returns what follows the last pair.
func Measures(text string, metrics map[string]float64) (rest string) {
	clear(metrics)
	iterations, rest := nextField(text)
	if !isCount(iterations) {
		return text
	}
	for {
		number, afterNumber := nextField(rest)
		unit, afterUnit := nextField(afterNumber)
		if unit == "" {
			break
		}
		value, err := strconv.ParseFloat(number, 64)
		_, repeated := metrics[unit]
		if err != nil || repeated || isCount(unit) {
			break
		}
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			metrics[unit] = value
		}
		rest = afterUnit
	}
	return strings.TrimSpace(rest)
}

// A log that does not end its line runs into the result. go test's own padding shows where that starts.
var paddedResult = regexp.MustCompile(`(\d+\t *|  \d+  +)[\d.]+ ns/op`)

// result reads the measurements that follow a name. If they cannot be used, it may say why.
func result(text string, metrics map[string]float64) (ok bool, why string) {
	rest := Measures(text, metrics)
	if len(metrics) == 0 && strings.Contains(text, Time) {
		if at := paddedResult.FindStringIndex(text); at != nil && !looksLikeResult(text[:at[0]]) {
			rest = Measures(text[at[0]:], metrics)
		}
	}
	timed := toNanoseconds(metrics)
	_, rated := metrics[Rate]
	switch {
	case (timed || rated) && strings.Contains(rest, Time), strings.Count(text, " "+Time) > 1:
		return false, "it holds more than one result"
	case timed || rated:
		return true, ""
	case looksLikeResult(text):
		return false, "a result is a name, a count of iterations, and a plain number before ns/op"
	case len(metrics) > 0 || strings.Contains(text, "NaN "+Time):
		return false, "no usable ns/op or ops/s"
	}
	return false, ""
}

// toNanoseconds reports whether the metrics have a time, and puts it under [Time].
func toNanoseconds(metrics map[string]float64) bool {
	if _, ok := metrics[Time]; ok {
		return true
	}
	for _, other := range otherTimes {
		if value, ok := metrics[other.unit]; ok {
			metrics[Time] = value * other.nanoseconds
			delete(metrics, other.unit)
			return true
		}
	}
	return false
}
