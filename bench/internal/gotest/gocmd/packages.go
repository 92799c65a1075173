package gocmd

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// A Package is one that the user named.
type Package struct {
	Path string // its import path
	Dir  string
	// Benchmarks are the functions in its test files whose names begin with Benchmark.
	Benchmarks []string
	// Broken says that its files could not be read, so that Benchmarks may lack some. Build says why.
	Broken bool

	args []string // what names it to the go command
}

// listed is a package as `go list` prints it.
type listed struct {
	ImportPath, Dir           string
	TestGoFiles, XTestGoFiles []string
	Error                     *struct{ Err string }
}

func (g *Go) list(ctx context.Context, args ...string) ([]listed, error) {
	command := []string{"list", "-e", "-json=ImportPath,Dir,TestGoFiles,XTestGoFiles,Error"}
	out, err := g.run(ctx, slices.Concat(command, g.flags, args)...)
	if err != nil {
		return nil, err
	}
	var all []listed
	for decoder := json.NewDecoder(bytes.NewReader(out)); decoder.More(); {
		var l listed
		if err := decoder.Decode(&l); err != nil {
			return nil, fmt.Errorf("go list printed no JSON: %w", err)
		}
		all = append(all, l)
	}
	return all, nil
}

// Packages returns the packages that the patterns match. None stands for the current folder.
func (g *Go) Packages(ctx context.Context, patterns []string) ([]Package, error) {
	all, err := g.list(ctx, append([]string{"--"}, patterns...)...)
	if err != nil {
		return nil, err
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%s matches no package", strings.Join(patterns, " "))
	}
	packages := make([]Package, len(all))
	for i, l := range all {
		if l.Error != nil && !holdsGoFiles(l.Dir) {
			return nil, errors.New(tidy(l.Error.Err))
		}
		p := Package{Path: l.ImportPath, Dir: l.Dir, Broken: l.Error != nil, args: []string{l.ImportPath}}
		if l.ImportPath == "command-line-arguments" { // the user named files
			p.args = patterns
		}
		for _, name := range slices.Concat(l.TestGoFiles, l.XTestGoFiles) {
			names, err := g.benchmarksIn(filepath.Join(l.Dir, name))
			p.Benchmarks = append(p.Benchmarks, names...)
			p.Broken = p.Broken || err != nil
		}
		packages[i] = p
	}
	return packages, nil
}

// holdsGoFiles tells a package that is broken from a name that is no package's.
func holdsGoFiles(dir string) bool {
	entries, _ := os.ReadDir(dir) // a folder that is not there holds none
	return slices.ContainsFunc(entries, func(e os.DirEntry) bool { return filepath.Ext(e.Name()) == ".go" })
}

func (g *Go) benchmarksIn(path string) ([]string, error) {
	source, err := g.ReadFile(path)
	if err != nil {
		return nil, err
	}
	file, err := parser.ParseFile(token.NewFileSet(), path, source, parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, decl := range file.Decls {
		f, ok := decl.(*ast.FuncDecl)
		if ok && f.Recv == nil && strings.HasPrefix(f.Name.Name, "Benchmark") {
			names = append(names, f.Name.Name)
		}
	}
	return names, nil
}

// Build returns the path of the package's test binary. Its error is the compiler's message.
func (g *Go) Build(ctx context.Context, p Package) (string, error) {
	dir, err := os.MkdirTemp(g.scratch, "bin")
	if err != nil {
		return "", err
	}
	binary := filepath.Join(dir, filepath.Base(p.Path)+".test")
	command := []string{"test", "-c", "-vet=off", "-json=false", "-o", binary}
	if _, err := g.run(ctx, slices.Concat(command, g.flags, p.args)...); err != nil {
		return "", err
	}
	return binary, nil
}
