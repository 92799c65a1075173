// Package hook changes the user's own package testing, so that a test binary
// runs its benchmarks as this program says.
//
// The files in _testing join that package. They declare a few of its functions
// anew, and the originals are renamed to make room. None of Go's source is
// shipped, and the renaming moves no line.
package hook

import (
	"embed"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// Patched is the file of the standard library that [Files] takes.
const Patched = "testing/benchmark.go"

//go:embed _testing/*.go
var added embed.FS

// redeclared are the functions and methods that _testing declares anew.
var redeclared = []string{"runBenchmarks", "run1", "RunParallel", "ResetTimer", "StopTimer"}

// Files returns what to lay over the standard library, given its own [Patched].
func Files(original []byte) (map[string][]byte, error) {
	patched, err := makeRoom(original)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{Patched: patched}
	names, _ := fs.Glob(added, "*/*.go") // the pattern is sound
	for _, name := range names {
		files["testing/scrbench_"+path.Base(name)], _ = added.ReadFile(name) // it has just been listed
	}
	return files, nil
}

// makeRoom puts "stock_" before the declarations of the redeclared functions,
// but not their calls, before every mention of the type PB, and before runtime.GC.
func makeRoom(source []byte) ([]byte, error) {
	positions := token.NewFileSet()
	file, err := parser.ParseFile(positions, Patched, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	missing := append(slices.Clone(redeclared), "PB")
	var offsets []int
	rename := func(name *ast.Ident) {
		offsets = append(offsets, positions.PositionFor(name.Pos(), false).Offset)
		missing = slices.DeleteFunc(missing, func(m string) bool { return m == name.Name })
	}
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncDecl:
			if slices.Contains(redeclared, n.Name.Name) {
				rename(n.Name)
			}
		case *ast.SelectorExpr:
			if pkg, ok := n.X.(*ast.Ident); ok && pkg.Name == "runtime" && n.Sel.Name == "GC" {
				rename(pkg)
			}
		case *ast.Ident:
			if n.Name == "PB" {
				rename(n)
			}
		}
		return true
	})
	if len(missing) > 0 {
		return nil, fmt.Errorf("%s has no %s", Patched, strings.Join(missing, ", "))
	}
	slices.Sort(offsets)
	patched := slices.Clone(source)
	for _, at := range slices.Backward(offsets) {
		patched = slices.Insert(patched, at, []byte("stock_")...)
	}
	return patched, nil
}
