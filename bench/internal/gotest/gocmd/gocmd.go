// Package gocmd builds test binaries with the user's own go command, and with
// files of the standard library replaced. It writes nothing in their module or
// their Go installation.
package gocmd

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"
)

// oldest is the first minor version of Go 1 whose package testing takes the hook.
const oldest = 21

// A Go is a go command, set up to build in one folder with one set of flags.
type Go struct {
	Version string // as in go1.26.1

	path    string
	dir     string
	root    string   // GOROOT, as builds see it
	environ []string // added to this process's
	flags   []string
	overlay map[string]string // the file that stands in for each replaced one
	scratch string
}

// settings are what `go env` says, after any switch of toolchain that go.mod asks for.
type settings struct {
	GOVERSION, GOROOT, GOFLAGS, GOMOD, GOMODCACHE, GOOS, GOARCH string
}

// Open finds the go command that the user would get in dir, where "" is the
// current folder. The flags are build flags, as in -tags=fast.
func Open(ctx context.Context, dir string, flags []string) (*Go, error) {
	path, err := exec.LookPath("go")
	if err != nil {
		return nil, fmt.Errorf("benchmarks are built with your own go command, which was not found: %w", err)
	}
	dir, err = filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	g := &Go{path: path, dir: dir, flags: slices.Clone(flags), overlay: map[string]string{}}
	s, err := g.settings(ctx)
	if err != nil {
		return nil, err
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	g.Version, g.root = s.GOVERSION, s.GOROOT
	g.scratch, err = os.MkdirTemp("", "scrbench-test-")
	if err != nil {
		return nil, err
	}
	given := slices.Concat(splitFlags(s.GOFLAGS), flags)
	g.keepSymbols(given)
	err = errors.Join(g.leaveModuleCache(s), g.adoptOverlay(flagValue(given, "overlay")), g.protectModule(s, given))
	if err != nil {
		g.Close()
		return nil, err
	}
	return g, nil
}

// Close removes the binaries and all else that was made.
func (g *Go) Close() {
	_ = os.RemoveAll(g.scratch) // what stays is in the system's temporary folder
}

// Bin returns the folder of the go command, which `go test` puts first in a test's PATH.
func (g *Go) Bin() string { return filepath.Join(g.root, "bin") }

func (g *Go) settings(ctx context.Context) (settings, error) {
	var s settings
	out, err := g.run(ctx, "env", "-json", "GOVERSION", "GOROOT", "GOFLAGS", "GOMOD", "GOMODCACHE", "GOOS", "GOARCH")
	if err != nil {
		return s, err
	}
	if err := json.Unmarshal(out, &s); err != nil {
		return s, fmt.Errorf("%s env printed no JSON: %w", g.path, err)
	}
	return s, nil
}

var minorVersion = regexp.MustCompile(`go1\.(\d+)`)

func (s settings) check() error {
	minor := 0
	if m := minorVersion.FindStringSubmatch(s.GOVERSION); m != nil {
		minor, _ = strconv.Atoi(m[1]) // it is digits
	}
	if minor < oldest {
		name := s.GOVERSION
		if name == "" {
			name = "older than go1.16" // which began to say
		}
		return fmt.Errorf("your go command is %s, and benchmarks need Go 1.%d or later; put a newer one first in PATH", name, oldest)
	}
	if s.GOOS != runtime.GOOS || s.GOARCH != runtime.GOARCH {
		return fmt.Errorf("your go command builds for %s/%s, and benchmarks run here on %s/%s; unset GOOS and GOARCH",
			s.GOOS, s.GOARCH, runtime.GOOS, runtime.GOARCH)
	}
	return nil
}

// leaveModuleCache reaches a downloaded toolchain through a link, because the
// go command takes no overlay beneath its module cache. The link's name stays
// the same from run to run, and so do the source paths in the results.
func (g *Go) leaveModuleCache(s settings) error {
	if !within(s.GOMODCACHE, s.GOROOT) {
		return nil
	}
	name := fmt.Sprintf("goroot-%.6x", sha256.Sum256([]byte(s.GOROOT)))
	link := filepath.Join(g.scratch, name)
	if cache, err := os.UserCacheDir(); err == nil {
		lasting := filepath.Join(cache, "scrbench", name)
		if symlink(s.GOROOT, lasting) == nil {
			link = lasting
		}
	}
	if err := symlink(s.GOROOT, link); err != nil {
		return err
	}
	g.root, g.path = link, filepath.Join(link, "bin", "go")
	g.environ = []string{"GOROOT=" + link, "GOTOOLCHAIN=local"}
	return nil
}

func within(dir, path string) bool {
	rel, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(rel)
}

// symlink makes a link, unless it is there.
func symlink(target, link string) error {
	if err := os.MkdirAll(filepath.Dir(link), 0o755); err != nil {
		return err
	}
	err := os.Symlink(target, link)
	if have, _ := os.Readlink(link); have == target {
		return nil
	}
	return err
}

// keepSymbols undoes the flags that would hide function names and source files from the tracer.
// None of them changes the code.
func (g *Go) keepSymbols(given []string) {
	g.flags = append(g.flags, "-trimpath=false")
	if ldflags := flagValue(given, "ldflags"); ldflags != "" {
		g.flags = append(g.flags, "-ldflags="+ldflags+" -s=false -w=false")
	}
}

// protectModule gives the go command a copy of go.mod and go.sum where -mod=mod lets it rewrite them.
func (g *Go) protectModule(s settings, given []string) error {
	if flagValue(given, "mod") != "mod" || s.GOMOD == "" || s.GOMOD == os.DevNull {
		return nil
	}
	modfile := s.GOMOD
	if chosen := flagValue(given, "modfile"); chosen != "" {
		modfile = g.abs(chosen)
	}
	for _, ext := range []string{".mod", ".sum"} {
		data, err := g.ReadFile(strings.TrimSuffix(modfile, ".mod") + ext)
		if ext == ".sum" && errors.Is(err, os.ErrNotExist) {
			continue
		}
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(g.scratch, "go"+ext), data, 0o644); err != nil {
			return err
		}
	}
	g.flags = append(g.flags, "-modfile="+filepath.Join(g.scratch, "go.mod"))
	return nil
}

func (g *Go) abs(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(g.dir, path)
}

// run returns what the go command prints. Its error is the command's own message.
func (g *Go) run(ctx context.Context, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, g.path, args...)
	cmd.Dir = g.dir
	cmd.Env = append(cmd.Environ(), g.environ...)
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) } // it then removes its own files
	cmd.WaitDelay = 5 * time.Second
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	switch {
	case err == nil:
		return out, nil
	case ctx.Err() != nil:
		return nil, ctx.Err()
	case stderr.Len() > 0:
		return nil, errors.New(tidy(stderr.String()))
	}
	return nil, fmt.Errorf("go %s: %w", args[0], err)
}

// tidy drops the usage of a command that the user did not type.
func tidy(message string) string {
	message, _, _ = strings.Cut(message, "\nusage: go ")
	return strings.ReplaceAll(strings.TrimSpace(message), "\t", "    ")
}
