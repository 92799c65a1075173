package gocmd

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
)

type overlayFile struct{ Replace map[string]string }

// adoptOverlay takes in the user's own overlay, since the go command reads only one.
func (g *Go) adoptOverlay(path string) error {
	if path == "" {
		return nil
	}
	data, err := os.ReadFile(g.abs(path))
	if err != nil {
		return fmt.Errorf("-overlay: %w", err)
	}
	var theirs overlayFile
	if err := json.Unmarshal(data, &theirs); err != nil {
		return fmt.Errorf("-overlay %s: %w", path, err)
	}
	for replaced, actual := range theirs.Replace {
		if actual != "" { // which deletes the file
			actual = g.abs(actual)
		}
		g.overlay[g.abs(replaced)] = actual
	}
	return nil
}

// ReadFile returns a file as the compiler sees it.
func (g *Go) ReadFile(path string) ([]byte, error) {
	if actual, ok := g.overlay[path]; ok {
		path = actual
	}
	return os.ReadFile(path)
}

// Standard returns the path of a file of the standard library, as in testing/benchmark.go.
func (g *Go) Standard(name string) string {
	return filepath.Join(g.root, "src", filepath.FromSlash(name))
}

// Replace makes every later build see these files, by their names in the
// standard library. The build cache goes by their content, so it is hit from
// one run to the next.
func (g *Go) Replace(files map[string][]byte) error {
	for name, content := range files {
		actual := filepath.Join(g.scratch, "overlay", filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(actual), 0o755); err != nil {
			return err
		}
		if err := os.WriteFile(actual, content, 0o644); err != nil {
			return err
		}
		g.overlay[g.Standard(name)] = actual
	}
	data, err := json.Marshal(overlayFile{Replace: g.overlay})
	if err != nil {
		return err
	}
	path := filepath.Join(g.scratch, "overlay.json")
	g.flags = append(g.flags, "-overlay="+path)
	return os.WriteFile(path, data, 0o644)
}

// Compile compiles a package as a test's dependency, which -cover leaves alone, into the build cache.
func (g *Go) Compile(ctx context.Context, importPath string) error {
	_, err := g.run(ctx, slices.Concat([]string{"build"}, g.flags, []string{"-cover=false", importPath})...)
	return err
}
