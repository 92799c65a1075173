package transcript

import (
	"maps"
	"slices"
	"strings"
)

const maxKeys, maxValue = 64, 1 << 10

// Tools print these in the form of a configuration line.
var notKeys = []string{"panic", "signal", "testing", "warning", "error", "fatal", "runtime", "coverage", "make", "info", "debug"}

// Setting splits a configuration line, such as "goos: linux".
func Setting(text string) (key, value string, ok bool) {
	key, value, ok = strings.Cut(text, ":")
	if !ok || key == "" || key[0] < 'a' || key[0] > 'z' || value == "" || value[0] != ' ' && value[0] != '\t' {
		return "", "", false
	}
	foreign := strings.ContainsFunc(key, func(c rune) bool {
		return (c < 'a' || c > 'z') && (c < '0' || c > '9') && !strings.ContainsRune("-_./", c)
	})
	value = strings.TrimSpace(value)
	return key, value, !foreign && value != ""
}

// setting reports whether the line is a configuration line, and applies it.
func (s *stream) setting(text string) bool {
	key, value, ok := Setting(text)
	fromGoCommand := key == "go" && strings.Contains(value, " ") && !strings.HasPrefix(value, "go") // "go: downloading ..."
	if !ok || fromGoCommand || slices.Contains(notKeys, key) || len(text) > maxValue {
		return false
	}
	if key == "goos" || key == "goarch" || key == "pkg" {
		s.header(key)
	} else {
		// What a benchmark logs while it runs, it logs at other times too.
		if s.started != nil && len(s.logged) < maxKeys {
			s.logged[key] = true
		}
		if s.started != nil || s.logged[key] || len(s.config) >= maxKeys && s.config[key] == "" {
			return false
		}
	}
	s.config[key] = value
	s.changes++
	return true
}

// header starts a package's output.
func (s *stream) header(key string) {
	if s.measured || s.started != nil || s.trouble != "" {
		s.stop()
		if key == "goos" { // the next host may say less of itself
			delete(s.config, "goarch")
			delete(s.config, "cpu")
			delete(s.config, "pkg")
		}
	}
	s.announced = s.announced || key == "pkg"
	s.explained = false
}

// origin returns the stream's circumstances. Lines with no prefix configure every stream, as the context lines of a diff do.
func (s *stream) origin() Origin {
	if changes := s.changes + s.plain().changes; changes != s.known {
		config := maps.Clone(s.plain().config)
		maps.Copy(config, s.config)
		s.cached.Package = config["pkg"]
		delete(config, "pkg")
		var lines strings.Builder
		for _, key := range slices.Sorted(maps.Keys(config)) {
			lines.WriteString(key + ": " + config[key] + "\n")
		}
		s.cached.Config, s.known = lines.String(), changes
	}
	o := s.cached
	o.Job, o.Paste = s.job, s.paste
	if s.pkg != "" {
		o.Package = s.pkg
	}
	return o
}
