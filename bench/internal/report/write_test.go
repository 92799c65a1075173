package report

import (
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/folder"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func contents(t *testing.T, dir string) map[string]string {
	t.Helper()
	files := map[string]string{}
	must(t, fs.WalkDir(os.DirFS(dir), ".", func(name string, d fs.DirEntry, err error) error {
		if err != nil || d.IsDir() {
			return err
		}
		data, _ := os.ReadFile(filepath.Join(dir, name)) // a link may lead nowhere
		files[name] = string(data)
		return nil
	}))
	return files
}

func write(t *testing.T, dir, text string, o Options) error {
	t.Helper()
	o.Width, o.Height = 2, 1.25 // which is quick to draw
	_, err := build(t, load(t, "-", text), o).Write(dir, func(w string) { t.Error(w) })
	return err
}

// testdata/first-release is what the first release wrote for this, less the font in its PDFs.
const old = "BenchmarkOld 9 2 ns/op\n"

func TestNoFileOfAUsersIsReplaced(t *testing.T) {
	ours := t.TempDir()
	must(t, write(t, ours, old, Options{}))
	for _, from := range []string{ours, "testdata/first-release"} {
		for _, name := range []string{"table.tex", "summary.csv", "report.html", "figures/Old-throughput.svg", "figures/Old-throughput.png", folder.Ledger} {
			dir := t.TempDir()
			must(t, os.CopyFS(dir, os.DirFS(from)))
			mine := "mine\n"
			if name != folder.Ledger && !strings.HasSuffix(name, ".png") {
				mine = contents(t, dir)[name] + "an edit\n"
			}
			must(t, os.WriteFile(filepath.Join(dir, name), []byte(mine), 0o600))
			before := contents(t, dir)
			err := write(t, dir, "BenchmarkOld 9 3 ns/op\n", Options{})
			if err == nil || !strings.Contains(err.Error(), name) || !maps.Equal(before, contents(t, dir)) {
				t.Errorf("with %s edited in a copy of %s: %v", name, from, err)
			}
		}
	}
}

func TestALinkIsNotFollowed(t *testing.T) {
	for _, name := range []string{"table.tex", "figures"} {
		dir, elsewhere := t.TempDir(), t.TempDir()
		must(t, os.Symlink(elsewhere, filepath.Join(dir, name)))
		if err := write(t, dir, old, Options{}); err == nil || len(contents(t, elsewhere)) > 0 || len(contents(t, dir)) > 1 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestOnlyOurOwnStaleFiguresAreRemoved(t *testing.T) {
	ours := t.TempDir()
	must(t, write(t, ours, old, Options{}))
	for _, from := range []string{ours, "testdata/first-release"} {
		dir := t.TempDir()
		must(t, os.CopyFS(dir, os.DirFS(from)))
		must(t, os.WriteFile(dir+"/figures/kept.svg", []byte(contents(t, dir)["figures/Old-throughput.svg"]), 0o600))
		must(t, os.WriteFile(dir+"/figures/Old-per-core.csv", []byte("edited"), 0o600))
		must(t, write(t, dir, "BenchmarkNew 9 2 ns/op\n", Options{}))
		files := contents(t, dir)
		for name := range files {
			if strings.Contains(name, "Old") && name != "figures/Old-per-core.csv" {
				t.Errorf("from %s, %s is left", from, name)
			}
		}
		if files["figures/kept.svg"] == "" || files["figures/Old-per-core.csv"] == "" || !strings.Contains(files["summary.csv"], "New") {
			t.Errorf("from %s, a file is lost or not redrawn", from)
		}
	}
}

func TestAFilterCutsNothingDown(t *testing.T) {
	const text = "BenchmarkV/a 9 1 ns/op\nBenchmarkW/a 9 1 ns/op\n"
	dir := t.TempDir()
	must(t, write(t, dir, text, Options{}))
	full := contents(t, dir)
	must(t, write(t, dir, text, Options{Workloads: []string{"V"}}))
	files := contents(t, dir)
	for _, name := range []string{"summary.csv", "report.html", "figures/W-throughput.pdf"} {
		if files[name] != full[name] {
			t.Errorf("%s has changed", name)
		}
	}
	expect(t, files["filtered.html"], "filtered: it shows only --workload V")
	expect(t, files["table.tex"], "% Filtered: --workload V")

	// With other samples, the full report must not go stale beside the filtered one.
	must(t, write(t, dir, text+"BenchmarkX/a 9 1 ns/op\n", Options{Workloads: []string{"V"}}))
	expect(t, contents(t, dir)["summary.csv"], "\nX,a,")

	paper := t.TempDir()
	must(t, write(t, paper, text, Options{Workloads: []string{"V"}}))
	must(t, write(t, paper, text, Options{Workloads: []string{"W"}}))
	files = contents(t, paper)
	if files["figures/V-throughput.pdf"] == "" || strings.Contains(files["summary.csv"], "\nV,") || !strings.Contains(files["report.html"], "filtered") {
		t.Errorf("a folder of filtered reports has %s", files[folder.Ledger])
	}
}
