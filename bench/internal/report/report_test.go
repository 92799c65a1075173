package report

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	gobuild "go/build"
	"io"
	"io/fs"
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/summary"
)

func load(t *testing.T, path, stdin string) []*samples.Run {
	t.Helper()
	runs, err := samples.Load(path, strings.NewReader(stdin), func(w string) { t.Error(w) })
	if err != nil {
		t.Fatal(err)
	}
	return runs
}

// render returns the files of a report, and what it prints under the name "stdout".
func render(t *testing.T, runs []*samples.Run, o Options) map[string]string {
	t.Helper()
	r, err := New(runs, o)
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	r.PrintDetails(&out)
	r.PrintAnswer(&out)
	parent, files := t.TempDir(), map[string]string{"stdout": out.String()}
	_, err = r.Write(parent+"/out", func(w string) { files["stderr"] += w })
	if err := errors.Join(err, fs.WalkDir(os.DirFS(parent), ".", func(name string, d fs.DirEntry, err error) error {
		if err == nil && !d.IsDir() {
			data, err := os.ReadFile(parent + "/" + name)
			files[strings.TrimPrefix(name, "out/")] = string(data)
			return err
		}
		return err
	})); err != nil {
		t.Fatal(err)
	}
	return files
}

func expect(t *testing.T, text string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(text, want) {
			t.Errorf("want %q in:\n%.3000s", want, text)
		}
	}
}

// curve prints what go test would for a law.
func curve(name string, law summary.USL, threads ...int) (text string) {
	for _, n := range threads {
		for i := range 6 {
			text += fmt.Sprintf("Benchmark%s%s 100 %g ns/op\n", name, strings.Repeat(fmt.Sprint("-", n), min(n-1, 1)), 1e9/law.At(float64(n))*(1+float64(i)/1000))
		}
	}
	return text
}

// results/sample is the fixture of format 1. Every later release must open it whole.
func TestFormat1Fixture(t *testing.T) {
	runs := load(t, "../../../results/sample", "")
	if run := runs[0]; run.Count() != 630 || len(run.Claims) != 4 || len(run.Traces) != len(run.Planned) {
		t.Fatalf("%d samples, %d claims and %d traces", run.Count(), len(run.Claims), len(run.Traces))
	}
	files := render(t, runs, Options{})
	expect(t, files["stdout"], "oracle scales:", "gfd does not scale", "true sharing at sync.Mutex.Lock, called from gfd.go:", "false sharing", "oracle does not scale")
	expect(t, files["summary.csv"], "workload,impl,instances,threads,samples,ops_per_s,ci_low,ci_high,speedup,", "\nfd-open,oracle,private,2,")
	expect(t, files["report.html"], "Why fd-close-race does not commute", "data:image/svg")
	for _, name := range []string{"fd-inside-outside", "fd-open-throughput", "fd-open-per-core", "fd-open-shared-private", "fd-open-contention", "fd-diverge-inside-share"} {
		expect(t, files["figures/"+name+".pdf"], "/FontFile2")
		expect(t, files["figures/"+name+".png"], "PNG")
		expect(t, files["figures/"+name+".csv"], "oracle")
	}
	if regexp.MustCompile(`(src|href)="[^d#]`).MatchString(files["report.html"]) {
		t.Error("the page refers to another file")
	}
	expect(t, files["stdout"], "oracle scales (356 M calls/s, shared/private 1.01), and gfd does not scale")
	links := regexp.MustCompile(`href="#([^"]*)"`).FindAllStringSubmatch(files["report.html"], -1)
	for _, link := range links {
		if strings.Count(files["report.html"], ` id="`+link[1]+`"`) != 1 {
			t.Errorf("the link to %s leads nowhere, or to two places", link[1])
		}
	}
}

func TestSameSamplesGiveTheSameBytes(t *testing.T) {
	text := curve("W/a", summary.USL{Lambda: 1e6}, 1, 2) + curve("W/b", summary.USL{Lambda: 1e6, Sigma: 1}, 1, 2)
	moved := load(t, "-", text)
	moved[0].Label = "another folder"
	first := render(t, load(t, "-", text), Options{})
	if !reflect.DeepEqual(first, render(t, moved, Options{})) {
		t.Error("the two reports differ")
	}
	expect(t, first["figures/W-throughput.pdf"], "/CreationDate (D:1970", "/MediaBox [0 0 239.76 ")
}

func TestFindingsAndFit(t *testing.T) {
	threads := []int{1, 2, 4, 8, 16, 32, 64}
	files := render(t, load(t, "-", curve("W/good", summary.USL{Lambda: 1e6}, threads...)+curve("W/fair", summary.USL{Lambda: 1e6, Sigma: 0.03}, threads...)+
		curve("W/bad", summary.USL{Lambda: 1e6, Sigma: 0.1, Kappa: 0.015}, threads...)+curve("Lone", summary.USL{Lambda: 5}, 4)), Options{})
	expect(t, files["stdout"], "good scales:", "fair scales in part", "bad does not scale", "bad peaks at 8 threads", "σ = 0.1, κ = 0.015", "Lone makes")
	records, err := csv.NewReader(strings.NewReader(files["figures/W-usl.csv"])).ReadAll()
	if last := records[len(records)-1]; err != nil || last[3] != "model" || last[4] != "64" {
		t.Errorf("the fit ends at %v (%v)", last, err)
	}
	expect(t, files["figures/W-throughput.svg"], ">2 M<", ">50 M<") // a log axis
}

func TestRunsAreOverlaidNotPooled(t *testing.T) {
	runs := load(t, "-", "goos: a\n"+curve("W/x", summary.USL{Lambda: 1e6}, 1)+"goos: b\n"+curve("W/x", summary.USL{Lambda: 9e6}, 1))
	files := render(t, runs, Options{Labels: []string{runs[0].Label + "=old", "goos=b=new"}})
	expect(t, files["stdout"], "x (old) makes 998 k", "x (new) makes 8.98 M")
}

func TestNamesStayText(t *testing.T) {
	const hostile = `=<script>"&\input{x}%_α日`
	law := summary.USL{Lambda: 1e6}
	files := render(t, load(t, "-", curve("../../"+hostile+"/"+hostile, law, 1, 2)+curve("A.b/x", law, 1)+curve("a+B/x", law, 1)),
		Options{Labels: []string{"x=</text>\x00" + strings.Repeat("long ", 99)}})
	figures := 0
	for name, data := range files {
		if !regexp.MustCompile(`^(stdout|stderr|scrbench.sha256|summary.csv|table.tex|report.html|figures/\w[\w-]*\.\w+)$`).MatchString(name) || strings.Contains(data, "<script") && !strings.HasSuffix(name, "csv") && name != "stdout" {
			t.Errorf("%s is an unsafe name, or holds markup", name)
		}
		if strings.HasSuffix(name, ".svg") {
			figures++
			var err error
			for d := xml.NewDecoder(bytes.NewBufferString(data)); err == nil; {
				_, err = d.Token()
			}
			if !errors.Is(err, io.EOF) {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	expect(t, files["stderr"], `lacks "日`)
	records, err := csv.NewReader(strings.NewReader(files["summary.csv"])).ReadAll()
	if err != nil || !slices.Contains(records[1], "'"+hostile) || strings.Contains(files["table.tex"], `\input`) || figures != 7 {
		t.Errorf("%d figures, %q (%v), and:\n%s", figures, records, err, files["table.tex"])
	}
}

func BenchmarkReportOn100000Samples(b *testing.B) {
	var text strings.Builder
	for i := range 100_000 / 6 / 8 {
		text.WriteString(curve(fmt.Sprintf("W%d/i%d", i/5, i%5), summary.USL{Lambda: 1e6, Sigma: float64(i%5) / 10}, 1, 2, 4, 8, 16, 32, 48, 64))
	}
	for b.Loop() {
		runs, err := samples.Load("-", strings.NewReader(text.String()), func(w string) { b.Error(w) })
		if err != nil {
			b.Fatal(err)
		}
		r, err := New(runs, Options{})
		if err == nil {
			_, err = r.Write(b.TempDir(), func(w string) { b.Error(w) })
		}
		if err != nil {
			b.Fatal(err)
		}
	}
}

// A run can be read where it cannot be made, and an edit to the tracer is no edit to the format.
func TestReadingImportsNothingThatMeasures(t *testing.T) {
	const internal = "github.com/scrbench/scrbench/bench/internal/"
	readers := strings.Fields("samples summary report figure compare input text naming transcript folder")
	for _, name := range readers {
		pkg, err := gobuild.ImportDir("../"+name, 0)
		if err != nil {
			t.Fatal(err)
		}
		for _, path := range pkg.Imports {
			ours := strings.HasPrefix(path, "github.com/scrbench/") && path != "github.com/scrbench/scrbench/specs"
			if ours && !slices.Contains(readers, strings.TrimPrefix(path, internal)) || path == "os/exec" || strings.HasPrefix(path, "golang.org/x/sys") {
				t.Errorf("%s imports %s", name, path)
			}
		}
	}
}
