package symbols

import (
	"debug/buildinfo"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// sources reads the files that a binary was built from, where they are still at hand.
type sources struct {
	built time.Time
	// modules maps the paths of modules that are on disk to their folders.
	modules func() map[string]string
	// installed gives the module cache, and the standard library if it is the binary's version.
	installed func() (cache, standard string)

	mu    sync.Mutex
	files map[string][]string
}

func newSources(binary string) *sources {
	s := &sources{files: map[string][]string{}}
	if info, err := os.Stat(binary); err == nil {
		s.built = info.ModTime()
	}
	s.modules = sync.OnceValue(func() map[string]string {
		resolved, _ := filepath.EvalSymlinks(binary)
		here, _ := os.Getwd()
		return modulesAbove(filepath.Dir(resolved), here)
	})
	s.installed = sync.OnceValues(func() (cache, standard string) {
		command := exec.Command("go", "env", "GOMODCACHE", "GOROOT", "GOVERSION")
		command.Env = append(os.Environ(), "GOPROXY=off") // a line of text is not worth downloading a toolchain
		out, err := command.Output()
		values := strings.Split(string(out), "\n")
		if err != nil || len(values) < 3 {
			return "", ""
		}
		if info, err := buildinfo.ReadFile(binary); err == nil && info.GoVersion == values[2] {
			standard = filepath.Join(values[1], "src")
		}
		return values[0], standard
	})
	return s
}

var (
	moduleLine = regexp.MustCompile(`(?m)^module\s+"?([^\s"]+)`)
	capital    = regexp.MustCompile(`[A-Z]`)
)

func modulesAbove(dirs ...string) map[string]string {
	modules := map[string]string{}
	for _, dir := range dirs {
		for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
			data, _ := os.ReadFile(filepath.Join(dir, "go.mod")) // most folders have none
			if match := moduleLine.FindSubmatch(data); match != nil {
				modules[string(match[1])] = dir
			}
		}
	}
	return modules
}

// text returns a site's line of code, or "" if it cannot be had.
func (t *Table) text(site samples.Site) string {
	s := t.sources
	s.mu.Lock()
	defer s.mu.Unlock()
	lines, read := s.files[site.File]
	if !read {
		lines = s.read(site.File, t.standardPackage(site.File) != "")
		s.files[site.File] = lines
	}
	if site.Line < 1 || site.Line > len(lines) {
		return ""
	}
	return fmt.Sprintf("%.160s", strings.Join(strings.Fields(lines[site.Line-1]), " "))
}

func (s *sources) read(file string, standard bool) []string {
	path, editable := s.find(file, standard)
	info, err := os.Stat(path)
	// No text is better than the wrong line of a file that has been edited since.
	if err != nil || !info.Mode().IsRegular() || editable && info.ModTime().After(s.built) {
		return nil
	}
	data, _ := os.ReadFile(path)
	return strings.Split(string(data), "\n")
}

// find undoes -trimpath, which leaves an import path in place of each folder.
func (s *sources) find(file string, standard bool) (path string, editable bool) {
	if filepath.IsAbs(file) {
		return file, !standard && !strings.Contains(file, "@v")
	}
	if name, rest, versioned := strings.Cut(file, "@"); versioned {
		cache, _ := s.installed()
		if cache == "" {
			return "", false
		}
		escaped := capital.ReplaceAllStringFunc(name, func(letter string) string { return "!" + strings.ToLower(letter) })
		return filepath.Join(cache, escaped+"@"+rest), false
	}
	for name := filepath.Dir(file); name != "."; name = filepath.Dir(name) {
		if dir := s.modules()[name]; dir != "" {
			return filepath.Join(dir, file[len(name):]), true
		}
	}
	if _, root := s.installed(); root != "" {
		return filepath.Join(root, file), false
	}
	return "", false
}
