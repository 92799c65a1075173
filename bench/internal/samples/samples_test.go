package samples

import (
	"bytes"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/perf/benchfmt"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var sample = Sample{Point{Series{"w/a b%", "i", "50"}, Private, 2}, 1000, 7.4e8, map[string]float64{"cycles/op": 3.5, Disturbed: 1}}

func stored(t *testing.T, n int) (dir string, data []byte) {
	dir = t.TempDir()
	w, err := Create(dir, []Setting{{"cpu", "two\nlines"}})
	must(t, err)
	must(t, w.Records(Record{Failure: &Failure{sample.Point, "mended by a later sample"}}))
	for range n {
		must(t, w.Sample(sample))
	}
	must(t, w.Close())
	data, err = os.ReadFile(filepath.Join(dir, FileName))
	must(t, err)
	return dir, data
}

func TestRoundTripAndBenchstatFormat(t *testing.T) {
	dir, data := stored(t, 1)
	runs, err := Load(dir, nil, func(w string) { t.Error(w) })
	must(t, err)
	var want Measurements
	want.Add(sample)
	if r := runs[0]; !reflect.DeepEqual(r.Points, want.Points) || r.Setting("cpu") != "two lines" || len(r.Failures) != 0 {
		t.Errorf("got %+v", r)
	}
	results := 0
	for r := benchfmt.NewReader(bytes.NewReader(data), ""); r.Scan(); {
		switch v := r.Result().(type) {
		case *benchfmt.SyntaxError:
			t.Error(v)
		case *benchfmt.Result:
			results++
		}
	}
	if _, err := Create(dir, nil); results != 1 || err == nil || CheckNew(dir) == nil {
		t.Errorf("benchfmt read %d results; overwriting gave %v", results, err)
	}
}

// Wherever the last line is cut, it is never read as another number, and the run can go on.
func TestTornLastLine(t *testing.T) {
	dir, data := stored(t, 2)
	for cut := bytes.LastIndex(data, []byte("Benchmark")) + 1; cut < len(data); cut++ {
		must(t, os.WriteFile(filepath.Join(dir, FileName), data[:cut], 0o600))
		warnings := 0
		runs, err := Load(dir, nil, func(string) { warnings++ })
		must(t, err)
		kept := runs[0].Count()
		if whole := cut == len(data)-1; kept+warnings != 2 || (kept == 2) != whole {
			t.Fatalf("cut at %d of %d: %d samples, %d warnings", cut, len(data), kept, warnings)
		}
		w, err := Append(dir)
		must(t, err)
		must(t, w.Sample(sample))
		must(t, w.Close())
		if runs, err = Load(dir, nil, func(w string) { t.Error(w) }); err != nil || runs[0].Count() != kept+1 {
			t.Fatalf("cut at %d: after resuming, %+v, %v", cut, runs, err)
		}
	}
}

func TestUnusableFilesSayWhy(t *testing.T) {
	for text, want := range map[string]string{"": "no samples", "PASS\nBenchmarkX 1 0 ns/op\n": "no samples", "scrbench-format: 2\n": "format 2"} {
		if _, err := Load("-", strings.NewReader(text), func(string) {}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
