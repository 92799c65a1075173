package baseline

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/input"
)

const (
	maxSize = 16 << 20
	header  = `# The source lines that are known to conflict in each benchmark.
# scrbench test --baseline THIS_FILE fails on any other; add --update to rewrite it.
`
)

var (
	headingLine = regexp.MustCompile(`^(\S+)\s+(Benchmark\S*)$`)
	entryLine   = regexp.MustCompile(`^(true|false)\s+sharing\s+in\s+(\S+):(?:\s+(.*))?$`)
)

// Read reads a baseline's file.
func Read(path string) (Baseline, error) {
	if path == "-" || path == "" {
		return nil, errors.New("a baseline is a file; give its name")
	}
	data, err := input.Read(path, nil, maxSize)
	if err != nil {
		return nil, err
	}
	b := Baseline{}
	var name Name
	for i, line := range strings.Split(string(data), "\n") {
		line = strings.TrimSpace(line)
		heading, entry := headingLine.FindStringSubmatch(line), entryLine.FindStringSubmatch(line)
		switch {
		case line == "" || line[0] == '#':
		case heading != nil:
			name = Name{Package: heading[1], Benchmark: heading[2]}
		case entry != nil && name != Name{}:
			b.add(name, Entry{Sharing: entry[1], Function: entry[2], Code: entry[3]})
		default:
			return nil, fmt.Errorf(`%s:%d: %.80q is no line of a baseline, which has "PACKAGE BENCHMARK" and under it "true sharing in FUNCTION: CODE"`, path, i+1, line)
		}
	}
	return b, nil
}

// String returns the file's content. It is sorted, so that a change shows as a small diff.
func (b Baseline) String() string {
	byName := func(x, y Name) int {
		return cmp.Or(cmp.Compare(x.Package, y.Package), cmp.Compare(x.Benchmark, y.Benchmark))
	}
	var out strings.Builder
	out.WriteString(header)
	for _, name := range slices.SortedFunc(maps.Keys(b), byName) {
		var lines []string
		for _, e := range b[name] {
			lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s sharing in %s: %s", e.Sharing, e.Function, e.Code)))
		}
		slices.Sort(lines)
		fmt.Fprintf(&out, "\n%s %s\n\t%s\n", name.Package, name.Benchmark, strings.Join(lines, "\n\t"))
	}
	return out.String()
}

// Write replaces the file in one step, so that a failure leaves the old one.
func (b Baseline) Write(path string) error {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	draft := fmt.Sprintf("%s.%d.tmp", path, os.Getpid())
	err := os.WriteFile(draft, []byte(b.String()), 0o644)
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft) // it may never have been made
	}
	return err
}
