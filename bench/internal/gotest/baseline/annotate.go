package baseline

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// GitHub Actions reads a command to the end of its line, and a property to the next comma or colon.
var (
	message  = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A")
	property = strings.NewReplacer("%", "%25", "\r", "%0D", "\n", "%0A", ":", "%3A", ",", "%2C")
)

// Annotation returns the line that makes GitHub Actions show the finding on its
// source line. That is the deepest one in the workspace, the repository's folder,
// since a line of a dependency cannot be shown.
func (f Finding) Annotation(name Name, workspace string) string {
	sites := []samples.Site{f.Use.Blame.Site, f.Use.Call.Site}
	for _, a := range f.Conflict.Accesses {
		sites = append(sites, a.Stack...)
	}
	place := ""
	for _, site := range sites {
		if file, ok := relative(workspace, site.File); ok {
			place = fmt.Sprintf("file=%s,line=%d,", property.Replace(file), site.Line)
			break
		}
	}
	lines := slices.Concat([]string{f.Conflict.Title()}, f.Conflict.Describe(), []string{"remedy: " + f.Conflict.Remedy()})
	title := property.Replace(text.Line("New conflict in " + name.Benchmark))
	return fmt.Sprintf("::error %stitle=%s::%s", place, title, message.Replace(text.Lines(strings.Join(lines, "\n"))))
}

// relative returns a file's path within a folder, either of which may be reached through a link.
func relative(dir, file string) (string, bool) {
	dir, err := filepath.EvalSymlinks(dir)
	if err != nil {
		return "", false
	}
	file, err = filepath.EvalSymlinks(file)
	if err != nil {
		return "", false
	}
	rel, err := filepath.Rel(dir, file)
	return filepath.ToSlash(rel), err == nil && filepath.IsLocal(rel)
}
