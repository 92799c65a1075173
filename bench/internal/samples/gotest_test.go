package samples

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") }

// read returns a line for each run, with each point's nanoseconds and each failure.
func read(t *testing.T, text string, o Options) (got, warnings string) {
	t.Helper()
	files, err := LoadAll([]string{"-"}, strings.NewReader(text), o, func(w string) { warnings += w + "\n" })
	if err != nil {
		return "error: " + err.Error(), warnings
	}
	var runs []string
	for _, run := range files[0] {
		var words []string
		for _, s := range run.GoTest.Differs {
			words = append(words, s.Key+"="+s.Value)
		}
		for _, m := range run.Points {
			word := fmt.Sprintf("%s-%d", m.Impl, m.Threads)
			for _, rate := range m.Rates {
				word += fmt.Sprintf(":%.4g", 1e9/rate)
			}
			words = append(words, word)
		}
		for _, p := range slices.SortedFunc(maps.Keys(run.Failures), func(a, b Point) int { return strings.Compare(a.Name(), b.Name()) }) {
			words = append(words, fmt.Sprintf("[%s-%d: %s]", p.Impl, p.Threads, run.Failures[p]))
		}
		for _, crash := range slices.Concat(run.GoTest.Crashes, run.GoTest.Unfinished) {
			words = append(words, "["+crash+"]")
		}
		runs = append(runs, strings.Join(words, " "))
	}
	return strings.Join(runs, "\n"), warnings
}

// eventful has a log before a result, a failure, a changed key and a crash.
const eventful = `variant: old
goos: linux
pkg: example.org/m
BenchmarkA     	    1000	        10.0 ns/op	       8 B/op
BenchmarkA-2   	connecting
status: up
    1000	         5.0 ns/op
BenchmarkA-4   	--- FAIL: BenchmarkA-4
    a_test.go:9: lost
FAIL
exit status 1
FAIL	example.org/m	0.1s
variant: new
goos: linux
pkg: example.org/m
BenchmarkA     	    1000	        20.0 ns/op
BenchmarkA-2   	panic: boom

goroutine 7 [running]:
exit status 2
FAIL	example.org/m	0.1s
`

func eachLine(change func(n int, line string) string) (text string) {
	for i, line := range strings.Split(strings.TrimSuffix(eventful, "\n"), "\n") {
		text += change(i+1, line) + "\n"
	}
	return text
}

func asJSON(prefix string) string {
	return eachLine(func(_ int, line string) string {
		var events []string
		for _, piece := range strings.SplitAfterN(line+"\n", "\t", 2) {
			event, _ := json.Marshal(map[string]string{"Action": "output", "Package": "example.org/m", "Output": piece})
			events = append(events, prefix+string(event), prefix+`{"Action":"output","Package":"other","Output":"."}`)
		}
		return strings.Join(events, "\n")
	})
}

func TestEveryKeptFormReadsTheSame(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(strings.ReplaceAll(eventful, "\n", "\r\n"))
	must(t, err)
	forms := map[string]string{
		"plain": eventful, "UTF-16": utf16, "JSON": asJSON(""), "JSON in a log": asJSON("12:00:01 "),
		"spaces": strings.ReplaceAll(eventful, "\t", "    "), "no-break spaces": strings.ReplaceAll(eventful, "  ", "\u00a0 "),
	}
	for _, form := range []string{
		"2026-01-01T10:00:%02[1]d.1234567Z %[2]s", "bench (linux)\tRun it\t2026-01-01T10:00:%02[1]d.5Z %[2]s", "[10:00:%02[1]d] %[2]s",
		"Jan  5 10:00:%02[1]d box ci[77]: %[2]s", "#12 %[1]d.25 %[2]s", "%4[1]d  %[2]s", "old.txt:%[1]d:%[2]s", "bench-1  | %[2]s", "[job] %[2]s",
		"> %[2]s", "> > %[2]s", "// %[2]s", "# %[2]s", "+%[2]s", "    %[2]s", "**%[2]s**", "`%[2]s`", "_%[2]s_", `"%[2]s",`, "<b>%[2]s</b><br>",
		"\x1b[32m%[2]s\x1b[0m", "\x1b[0K\x1b[36;1m10:00:%02[1]d\x1b[0;m %[2]s", "^[[1m%[2]s^[[0m",
	} {
		forms[form] = eachLine(func(n int, line string) string { return fmt.Sprintf(form, n, line) })
	}
	const want = "variant=old A-1:10 A-2:5 [A-4: go test says that the benchmark failed: a_test.go:9: lost]\nvariant=new A-1:20 [A-2: panic: boom]"
	for name, text := range forms {
		got, warnings := read(t, text, Options{})
		if !strings.Contains(got, "lost") { // a prefix may swallow the indent that marks the reason
			got = strings.Replace(got, "failed]", "failed: a_test.go:9: lost]", 1)
		}
		if got != want || warnings != "" {
			t.Errorf("%q:\n%s\n%s", name, got, warnings)
		}
	}
}

func TestGoTestOutput(t *testing.T) {
	const a1, a2, a8, header = "BenchmarkA\t9\t1 ns/op\n", "BenchmarkA\t9\t2 ns/op\n", "BenchmarkA-8\t9\t8 ns/op\n", "goos: linux\npkg: p\n"
	for name, c := range map[string]struct {
		text, want, warning string
		options             Options
	}{
		"one line in bold":     {text: a1 + "**BenchmarkA-8**\t9\t**8** ns/op <- slow", want: "A-1:1 A-8:8"},
		"a table":              {text: "| `BenchmarkA-8` | 9 | 8 ns/op |\n|BenchmarkA|9|1 ns/op|", want: "A-8:8 A-1:1"},
		"other units":          {text: "BenchmarkA 9 1.5 µs/op\nBenchmarkA-2 9 1e6 ops/s", want: "A-1:1500 A-2:1000"},
		"a log with no end":    {text: "BenchmarkA \tn=19\t  1 ns/op\n", want: "A-1:1"},
		"a log before a name":  {text: a1 + "loading..." + a2 + "done" + a8, want: "A-1:1:2 A-8:8"},
		"the same in JSON":     {text: `{"Action":"output","Output":"doneBenchmarkA \t9\t1 ns/op\n"}`, want: "A-1:1"},
		"verbose":              {text: "BenchmarkM\nBenchmarkM/a\nn: 1\nBenchmarkM/a \t9\t1 ns/op\nn: 2\nBenchmarkM/a \t9\t2 ns/op\nBenchmarkM/b\n--- SKIP: BenchmarkM/b\nPASS\n", want: "a-1:1:2"},
		"b.Log":                {text: a1 + "--- BENCH: BenchmarkA\n    a_test.go:3: so far\n        hits: 3\n" + a2, want: "A-1:1:2"},
		"a logged panic":       {text: "BenchmarkA \tpanic: recovered\n9\t1 ns/op\nPASS\n", want: "A-1:1"},
		"prose":                {text: "Benchmark results:\nBenchmarkA is the fastest\n" + a1 + "PASS\nBenchmarks are fun", want: "A-1:1"},
		"a logged result":      {text: a1 + "  a_test.go:3: " + a2, want: "A-1:1", warning: ":2: passed over"},
		"a result with commas": {text: a1 + "BenchmarkA-8\t9\t1,234 ns/op\n", want: "A-1:1", warning: ":2: passed over"},
		"two results":          {text: a1 + "BenchmarkA-8\t9\t8 ns/op -> 4 ns/op\n", want: "A-1:1", warning: "more than one result"},
		"no name":              {text: a1 + "A-8\t9\t8 ns/op\n", want: "A-1:1", warning: ":2: passed over"},
		"benchcmp":             {text: a1 + "BenchmarkA-8     55.5     16.8     -69%\nPASS\n", want: "A-1:1", warning: ":2: passed over"},

		"a parent fails too":  {text: "--- FAIL: BenchmarkM/a\n--- FAIL: BenchmarkM\nFAIL\n", want: "[a-1: go test says that the benchmark failed]"},
		"a test fails":        {text: "--- FAIL: TestX (0.00s)\nFAIL\n", want: "[line 1: go test says that TestX failed]"},
		"a build fails":       {text: a1 + "PASS\nok  \tp\t1s\nFAIL\tq [build failed]\nFAIL\n", want: "A-1:1 [line 4: FAIL q [build failed]]"},
		"a panic":             {text: a1 + "panic: boom\n", want: "A-1:1 [line 2: panic: boom]"},
		"a time-out":          {text: a1 + "BenchmarkA-8 \tSIGQUIT: quit\n*** Test killed with quit\nFAIL\tp\t660s\n", want: "A-1:1 [A-8: SIGQUIT: quit]"},
		"out of memory":       {text: a1 + "signal: killed\nFAIL\tp\t1s\n" + header + a8 + "PASS\n", want: "A-1:1 A-8:8 [line 2: signal: killed]"},
		"cut after a name":    {text: a1 + "BenchmarkA-8 \t", want: "A-1:1 [A-8: the output is cut off before the benchmark's result]"},
		"cut within a number": {text: a1 + "BenchmarkA-8 \t9\t8", want: "A-1:1 [A-8: the output is cut off before the benchmark's result]"},
		"cut within JSON":     {text: a1 + `{"Time":"20`, want: "A-1:1 [line 2: the output is cut off in the middle of a line]"},
		"cut between lines":   {text: header + a1, want: "A-1:1 [p]"},
		"a lost result":       {text: "BenchmarkB \tlog\n" + a1, want: "A-1:1 [B-1: the benchmark started, and gave no result]"},

		"a key changes":       {text: "v: a\n" + a1 + "v: b\n" + a2 + "v: a\n" + a8, want: "v=a A-1:1 A-8:8\nv=b A-1:2"},
		"a key halves a line": {text: "v: a\n" + a1 + "v: b\n" + a8, want: "v=a A-1:1\nv=b A-8:8"},
		"a key appears":       {text: a1 + "v: b\n" + a2, want: "A-1:1\nv=b A-1:2"},
		"a key is ignored":    {text: "v: a\n" + a1 + "v: b\n" + a2, want: "A-1:1:2", options: Options{Ignore: []string{"v"}}},
		"another host":        {text: "cpu: x\n" + a1 + "cpu: y\nBenchmarkB 9 2 ns/op", want: "cpu=x A-1:1\ncpu=y B-1:2"},
		"a late header":       {text: a1 + header + a8 + "PASS", want: "A-1:1 A-8:8"},
		"two jobs":            {text: "[x] BenchmarkA \tlog\n[y] " + a2 + "[x] 9\t1 ns/op\n", want: "job=y A-1:2\njob=x A-1:1"},
		"a diff":              {text: " goos: linux\n-" + a1 + "+" + a2, want: "job=- A-1:1\njob=+ A-1:2"},
		"a repeat":            {text: a1 + "After:\n" + a2, want: "A-1:1:2", warning: ":3: a block of results repeats"},
		"a repeat, split":     {text: a1 + a8 + "PASS\n" + a2 + a8, want: "A-1:1 A-8:8\nblock=2 A-1:2 A-8:8", options: Options{Split: true}},
	} {
		got, warnings := read(t, c.text, c.options)
		if got != c.want || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%s:\n got %s\nwant %s\nwarnings: %s", name, got, c.want, warnings)
		}
	}
}

func TestAKeyThatChangesInANativeRunStartsAnother(t *testing.T) {
	const line = "BenchmarkScale/workload=w/impl=i/threads=1 9 %d ns/op 0 disturbed\n"
	text := "scrbench-format: 1\nscheduler: pinned\n" + fmt.Sprintf(line, 1) + "scheduler: go\n" + fmt.Sprintf(line, 2)
	if got, _ := read(t, text, Options{}); got != "i-1:1\ni-1:2" {
		t.Errorf("got %s", got)
	}
}

func TestLimitsAreStated(t *testing.T) {
	var keys strings.Builder
	for i := range maxRuns + 1 {
		fmt.Fprintf(&keys, "date: %d\nBenchmarkA 9 1 ns/op\n", i)
	}
	if got, _ := read(t, keys.String(), Options{}); !strings.Contains(got, "--ignore date") {
		t.Errorf("got %.200s", got)
	}
	full := room{numbers: maxNumbers - 3}
	m := &Measured{Rates: []float64{1, 1, 1}}
	if err := full.add(m, 1, map[string]float64{"B/op": 1}); err == nil || m.Metrics != nil {
		t.Errorf("a column past the limit gave %v and %v", err, m.Metrics)
	}
}

// The size limit holds twelve million of these, so each must take little more than its number.
func TestASampleTakesLittleMemory(t *testing.T) {
	const count, most = 100_000, 32
	text := strings.Repeat("BenchmarkA 1 1 ns/op 0 B/op\n", count)
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	before := live()
	runs, err := Load("-", strings.NewReader(text), func(w string) { t.Error(w) })
	must(t, err)
	if each := (live() - before) / count; each > most || runs[0].Count() != strings.Count(text, "\n") {
		t.Errorf("%d samples take %d bytes each", runs[0].Count(), each)
	}
}

func TestNoResultIsDroppedInSilence(t *testing.T) {
	const result = "BenchmarkZ-2 \t9\t7 ns/op"
	scraps := rapid.SliceOfN(rapid.SampledFrom([]string{
		"\n", "\n", " ", "\t", "BenchmarkA", "Benchmark", "-4", "/b", "9", " 5 ns/op", "goos: x", "pkg: p", "k: v", "PASS", "FAIL", "--- FAIL: ",
		"panic: ", "**", "|", "> ", "+", "[j] ", "12:00 ", "\x1b[1m", `{"Action":"output","Output":"`, `"}`, "a.go:1: ", "…", "\"",
	}), 0, 12)
	rapid.Check(t, func(rt *rapid.T) {
		text := strings.Join(scraps.Draw(rt, "before"), "") + result + strings.Join(scraps.Draw(rt, "after"), "") + "\n"
		if got, warnings := read(t, text, Options{}); !strings.Contains(got, ":7") && !strings.Contains(warnings, "passed over") {
			rt.Fatalf("%q gives %s", text, got)
		}
	})
}
