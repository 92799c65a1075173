package gocmd

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestVersions(t *testing.T) {
	for version, works := range map[string]bool{
		"go1.21.0": true, "go1.26rc1": true, "devel go1.27-0a1b2c Mon": true, "go1.25.1 X:nodwarf5": true, "go1.20.14": false, "go1.9": false, "": false,
	} {
		err := settings{GOVERSION: version, GOOS: runtime.GOOS, GOARCH: runtime.GOARCH}.check()
		if (err == nil) != works {
			t.Errorf("%q: got %v", version, err)
		}
	}
	if err := (settings{GOVERSION: "go1.26.0", GOOS: "plan9", GOARCH: runtime.GOARCH}).check(); err == nil {
		t.Error("a binary for another system was accepted")
	}
}

func TestFlagValue(t *testing.T) {
	given := slices.Concat(splitFlags(`-mod=vendor '-ldflags=-s -w'  "--overlay=a b.json"`), []string{"-mod", "mod", "-modfile=x"})
	for name, want := range map[string]string{"mod": "mod", "ldflags": "-s -w", "overlay": "a b.json", "tags": ""} {
		if got := flagValue(given, name); got != want {
			t.Errorf("-%s: got %q, want %q", name, got, want)
		}
	}
}

func module(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, content := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestUsersOverlayAndModuleAreKept(t *testing.T) {
	const untidy = "module m\ngo 1.21\nreplace other => ./other\n"
	dir := module(t, map[string]string{
		"go.mod":       untidy,
		"m.go":         "package m\nimport _ \"other\"\n",
		"other/go.mod": "module other\n",
		"other/o.go":   "package other\n",
		"overlay.json": `{"Replace": {"m_test.go": "stand-in.txt"}}`,
		"stand-in.txt": "package m\nfunc BenchmarkOverlaid()\n",
	})
	t.Setenv("GOFLAGS", "-mod=mod -overlay=overlay.json")
	t.Setenv("GOPROXY", "off")
	g, err := Open(t.Context(), dir, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer g.Close()
	if err := g.Replace(nil); err != nil {
		t.Fatal(err)
	}
	packages, err := g.Packages(t.Context(), nil)
	if err != nil || len(packages) != 1 || !slices.Equal(packages[0].Benchmarks, []string{"BenchmarkOverlaid"}) {
		t.Errorf("got %+v, %v", packages, err)
	}
	if err := g.Compile(t.Context(), "m"); err != nil {
		t.Error(err)
	}
	if now, _ := os.ReadFile(filepath.Join(dir, "go.mod")); string(now) != untidy {
		t.Errorf("go.mod became:\n%s", now)
	}
	if _, err := g.Packages(t.Context(), []string{".", "./nowhere"}); err == nil || !strings.Contains(err.Error(), "nowhere") {
		t.Errorf("a package that is not there: got %v", err)
	}
}

func TestToolchainInTheModuleCacheIsReachedByALink(t *testing.T) {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
	cache := module(t, map[string]string{"toolchain/src/testing/benchmark.go": "package testing"})
	var roots []string
	for range 2 {
		g := &Go{scratch: t.TempDir()}
		if err := g.leaveModuleCache(settings{GOMODCACHE: cache, GOROOT: filepath.Join(cache, "toolchain")}); err != nil {
			t.Fatal(err)
		}
		if _, err := g.ReadFile(g.Standard("testing/benchmark.go")); err != nil || within(cache, g.root) {
			t.Errorf("GOROOT is %s: %v", g.root, err)
		}
		roots = append(roots, g.root)
	}
	if roots[0] != roots[1] {
		t.Errorf("GOROOT moves from run to run: %q", roots)
	}
}
