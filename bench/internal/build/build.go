// Package build identifies the running binary.
package build

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"runtime/debug"
)

const module = "github.com/scrbench/scrbench"

// commit is set by the Makefile, which works even where Go's own stamping is off.
var commit string

// Version returns the version of the scrbench module.
func Version() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, m := range append(info.Deps, &info.Main) {
			if m.Path == module && m.Version != "" {
				return m.Version
			}
		}
	}
	return "(devel)"
}

// Commit returns the commit of the main module, or "unknown".
func Commit() string {
	var revision, dirty string
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, s := range info.Settings {
			switch {
			case s.Key == "vcs.revision":
				revision = s.Value
			case s.Key == "vcs.modified" && s.Value == "true":
				dirty = "-dirty"
			}
		}
	}
	return cmp.Or(commit, revision+dirty, "unknown")
}

// Executable returns a path that starts this same binary. On Linux it does so
// even after the file has been rebuilt in the middle of a run.
func Executable() (string, error) {
	const self = "/proc/self/exe"
	if _, err := os.Stat(self); err == nil {
		return self, nil
	}
	return os.Executable()
}

// Digest returns a hash of the binary.
func Digest() (string, error) {
	path, err := Executable()
	if err != nil {
		return "", err
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()
	h := sha256.New()
	_, err = io.Copy(h, f)
	return fmt.Sprintf("%.8x", h.Sum(nil)), err
}
