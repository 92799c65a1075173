// Package symbols names the addresses of a Go binary, and finds its source.
package symbols

import (
	"path"
	"slices"
	"sort"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A Table describes one binary, at the addresses that it has before any
// relocation. It is safe for concurrent use.
type Table struct {
	code
	// Entry is where the binary starts, which tells how far it has been relocated.
	Entry uint64
	// Random is the address of runtime.rand, or 0.
	Random uint64
	// SeedThread is the address of runtime.mrandinit, or 0.
	SeedThread uint64
	// FindObject is the address of runtime.findObject, or 0.
	FindObject uint64
	// MaxProcs is the address of runtime.gomaxprocs, or 0.
	MaxProcs uint64
	// Constant is the range of code and data that nothing writes. It starts where the binary does.
	Constant Range

	variables func() []symbol
	standard  string // where the standard library was when the binary was built; "" under -trimpath
	sources   *sources
}

type code interface {
	// Function names the compiled function that holds pc, or returns "".
	Function(pc uint64) string
	// Frames returns the source lines of pc, from the innermost inlined call outward.
	Frames(pc uint64) []samples.Site
}

// A Range is the addresses from Low up to High.
type Range struct{ Low, High uint64 }

// Holds reports whether the address is in the range.
func (r Range) Holds(address uint64) bool { return address-r.Low < r.High-r.Low }

type symbol struct {
	Range
	name string
}

// lookUp searches symbols that are sorted by address.
func lookUp(symbols []symbol, address uint64) string {
	i := sort.Search(len(symbols), func(i int) bool { return symbols[i].Low > address })
	if i == 0 || !symbols[i-1].Holds(address) {
		return ""
	}
	return symbols[i-1].name
}

// Variable names the global at an address. It returns "" for other memory, and
// in a binary with no symbol table, such as `go test` runs.
func (t *Table) Variable(address uint64) string {
	name := lookUp(t.variables(), address)
	return name[strings.LastIndexByte(name, '/')+1:]
}

// findStandard sets where the standard library was, given any function of package runtime.
func (t *Table) findStandard(inRuntime uint64) {
	if frames := t.Frames(inRuntime); len(frames) > 0 {
		file := frames[len(frames)-1].File
		t.standard = file[:max(strings.LastIndex(file, "runtime/"), 0)]
	}
}

// standardPackage returns the package of the standard library that a file is in, or "".
func (t *Table) standardPackage(file string) string {
	rest, under := strings.CutPrefix(file, t.standard)
	first, _, _ := strings.Cut(rest, "/")
	if !under || first == "" || strings.Contains(first, ".") {
		return ""
	}
	return path.Dir(rest)
}

// plumbing lists the packages whose lines are never the ones to fix.
var plumbing = []string{"runtime", "sync", "sync/atomic", "internal/sync", "internal/abi", "internal/bytealg", "internal/chacha8rand"}

func (t *Table) isPlumbing(s samples.Site) bool {
	pkg := t.standardPackage(s.File)
	if strings.HasSuffix(s.File, "_test.go") {
		return false
	}
	return slices.Contains(plumbing, pkg) || strings.HasPrefix(pkg, "internal/runtime/") || strings.HasPrefix(pkg, "runtime/internal/")
}

// isLibrary reports whether a site is outside the user's code, given the import paths of the latter.
func (t *Table) isLibrary(s samples.Site, own []string) bool {
	for _, prefix := range own {
		rest, under := strings.CutPrefix(s.Function, strings.TrimSuffix(prefix, "/"))
		if under && (strings.HasPrefix(rest, ".") || strings.HasPrefix(rest, "/") || strings.HasPrefix(rest, "_test.")) {
			return t.isPlumbing(s)
		}
	}
	return strings.Contains(s.File, "@v") || strings.Contains(s.File, "/vendor/") || t.standardPackage(s.File) != ""
}

// Blame picks two lines from a stack, which is innermost first: the deepest
// outside sync, sync/atomic and the runtime, and the deepest in the user's own
// packages. If there is no such line, the outermost stands in.
func (t *Table) Blame(stack []samples.Site, own []string) (blame, call samples.Source) {
	deepest := func(wanted func(samples.Site) bool) samples.Source {
		if len(stack) == 0 {
			return samples.Source{Site: samples.Site{Function: "unknown code", File: "?"}}
		}
		i := slices.IndexFunc(stack, wanted)
		if i < 0 {
			i = len(stack) - 1
		}
		site := stack[i]
		if i > 0 {
			site.Via = stack[i-1].Function
		}
		return samples.Source{Site: site, Text: t.text(site)}
	}
	blame = deepest(func(s samples.Site) bool { return !t.isPlumbing(s) })
	call = deepest(func(s samples.Site) bool { return !t.isLibrary(s, own) })
	return blame, call
}
