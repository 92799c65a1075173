package report

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
)

func build(t *testing.T, runs []*samples.Run, o Options) *Report {
	t.Helper()
	r, err := New(runs, o)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func answerOf(t *testing.T, runs []*samples.Run) string {
	t.Helper()
	var out strings.Builder
	build(t, runs, Options{}).PrintAnswer(&out)
	return out.String()
}

var linear, serial = summary.USL{Lambda: 1e6}, summary.USL{Lambda: 1e6, Sigma: 1}

func TestAnswers(t *testing.T) {
	noisy := ""
	for _, ns := range []int{4, 5, 9, 10, 11, 12} {
		noisy += fmt.Sprintf("BenchmarkA 9 %d ns/op\nBenchmarkA-2 9 %d ns/op\n", ns, ns/2)
	}
	for name, c := range map[string]struct{ text, want string }{
		"rivals":        {curve("Locked", serial, 1, 4) + curve("Striped", linear, 1, 4), `Striped scales .* Locked does not scale .* Striped is 4.00× as fast`},
		"a tie":         {curve("W/a", linear, 1, 4) + curve("W/b", linear, 1, 4), "do not show which is faster"},
		"no one thread": {curve("A", linear, 2, 8), `A scales \(.*4.00× its rate on 2 threads`},
		"one count":     {curve("A", linear, 8), "One thread count says nothing"},
		"noise":         {noisy, `A is inconclusive(?s:.*)-count 24`},
		"a plain loop":  {curve("A", serial, 1, 8), "b.RunParallel"},
		"a crash":       {curve("A", linear, 1) + "panic: boom\n", "FAILED: line 7: panic: boom"},
		"few CPUs":      {"BenchmarkA/workers=1-4 9 8 ns/op\nBenchmarkA/workers=4-4 9 2 ns/op\nBenchmarkA/workers=64-4 9 2 ns/op\n", "At 4 threads, A scales"},
	} {
		if got := answerOf(t, load(t, "-", c.text)); !regexp.MustCompile(c.want).MatchString(got) {
			t.Errorf("%s: want %s in\n%s", name, c.want, got)
		}
	}
}

// native prints a workload as a run stores it, with its speedup and shared/private on 8 threads.
func native(workload string, speedup, ratio, noise float64) (text string) {
	for i := range 7 {
		line := func(instances string, threads int, rate float64) {
			text += fmt.Sprintf("BenchmarkScale/workload=%s/impl=linux/instances=%s/threads=%d 9 %g ops/s 0 disturbed\n", workload, instances, threads, rate)
		}
		line(samples.Shared, 1, 1e6)
		line(samples.Shared, 8, 1e6*speedup*(1+noise*float64(i-3)))
		line(samples.Private, 8, 1e6*speedup/ratio)
	}
	return text
}

func posixCase(name string, commutes bool, speedup, ratio, noise float64) string {
	return fmt.Sprintf(`#scrbench {"reason":{"workload":%q,"commutes":%t,"why":"<b>because</b>"}}`+"\n", name, commutes) + native(name, speedup, ratio, noise)
}

func TestSystemCallsAreSortedByWhatPOSIXAllows(t *testing.T) {
	runs := load(t, "-", "scrbench-format: 1\n"+posixCase("fine", true, 7.5, 1, 0.001)+posixCase("inode", true, 2, 0.3, 0.001)+
		posixCase("journal", true, 1, 0.99, 0.001)+posixCase("lowest-fd", false, 0.5, 0.06, 0.001)+posixCase("unsure", true, 6, 0.8, 0.05))
	files := render(t, runs, Options{})
	expect(t, files["stdout"], "Could scale and do not (2): journal (speedup 1.00), inode 0.30\n", "forbids it (1): lowest-fd", "Scale (1): fine", "Inconclusive (1): unsure", reasoned)
	if order := regexp.MustCompile(`(?s)lowest-fd.*inode.*unsure,0.8,0.80,0.68,0.92,inconclusive.*journal.*fine`); !order.MatchString(files["figures/overview.csv"]) {
		t.Errorf("the overview is:\n%s", files["figures/overview.csv"])
	}
	expect(t, files["report.html"], "&lt;b&gt;because")
	expect(t, files["summary.csv"], ",pinned,,true,could scale and does not\n")
}

func TestAnAnswerFitsAScreen(t *testing.T) {
	text := "scrbench-format: 1\n"
	for i := range 100 {
		text += posixCase(fmt.Sprint("sys-case-", i), i%3 > 0, 1+float64(i%8), float64(1+i%8)/8, 0.001) + native(fmt.Sprint("other-", i), 2, 1, 0.001)
	}
	if got := answerOf(t, load(t, "-", text)); strings.Count(got, "\n") > 46 || !strings.Contains(got, "no room for") {
		t.Errorf("%d lines:\n%s", strings.Count(got, "\n"), got)
	}
}

func TestSchedulersAreToldApart(t *testing.T) {
	run := native("w", 2, 1, 0.001)
	got := answerOf(t, load(t, "-", "scrbench-format: 1\n"+run+"scrbench-format: 1\nscheduler: go\n"+run))
	expect(t, got, "#1, scheduler pinned)", "#2, scheduler go)")
}

func TestAConflictIsNamedFromTheWidestTrace(t *testing.T) {
	const trace = `#scrbench {"trace":{"point":{"workload":"w","impl":"linux","instances":"shared","threads":2},"result":{"verdict":"conflicts","threads":2,"lines":1,` +
		`"conflicts":[{"sharing":"false","rate":0.25,"uses":[{"write":true,"blame":{"function":"p.F","file":"f.go","line":3,"text":"a<b"}}],"picture":[{"who":"thread 0","bytes":"..WW"}]}]}}}`
	r := build(t, load(t, "-", "scrbench-format: 1\n"+trace+"\n"+native("w", 1, 0.1, 0.001)), Options{})
	page, err := r.html(nil)
	if err != nil {
		t.Fatal(err)
	}
	expect(t, string(page), "false sharing at f.go:3 (p.F), once in 4 calls, traced on 2 threads", "a&lt;b", "left: 50%; width: 50%")
}

func TestOneThreadCountGivesBarsAndHonestCaptions(t *testing.T) {
	files := render(t, load(t, "-", "BenchmarkGet/a/hit=50-8 9 1 ns/op\nBenchmarkGet/b/hit=50-8 9 2 ns/op\nBenchmarkGet/a/hit=99-8 9 1 ns/op\n"),
		Options{Labels: []string{"hit=50=half = miss"}})
	expect(t, files["figures/Get-hit-panels.csv"], "Get/half = miss,calls per second on 8 threads,b,500000000", "Get/hit=99")
	for _, name := range []string{"report.html", "table.tex"} {
		if strings.Contains(files[name], "Whiskers") || strings.Contains(files[name], "end of a 95%") {
			t.Errorf("%s claims intervals", name)
		}
	}
}
