package child

import (
	"regexp"
	"slices"
	"strings"
)

const maxOutput = 2 << 20

// A tail keeps the end of what a child prints.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	if t.text = append(t.text, p...); len(t.text) > 2*maxOutput {
		t.text = slices.Clone(t.text[len(t.text)-maxOutput:])
	}
	return len(p), nil
}

var (
	headline = regexp.MustCompile(`(?m)^(panic|fatal error|hang|SIG[A-Z]+): .{0,300}`)
	frame    = regexp.MustCompile(`(?m)^(\S+)\(.*\)\n\t(.+:\d+)`)
	plumbing = regexp.MustCompile(`^(panic$|main\.main$|(runtime|internal|sync|syscall|os|io|time|testing)[./]|github.com/scrbench/scrbench/(machine|bench(/internal/[a-z]+)?)\.)`)
)

func (t *tail) explain() string { return Explain(t.text) }

// Explain boils a Go crash down to its message and the first frames of the code under test.
func Explain(crash []byte) string {
	at := headline.FindIndex(crash)
	if at == nil {
		return ""
	}
	lines := []string{string(crash[at[0]:at[1]])}
	for _, m := range frame.FindAllSubmatch(crash[at[1]:], -1) {
		if line := "  in " + string(m[1]) + " at " + string(m[2]); len(lines) <= 3 && !plumbing.Match(m[1]) && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "\n")
}

func (t *tail) lastLine() string {
	text := strings.TrimSpace(string(t.text[max(0, len(t.text)-300):]))
	if text == "" {
		return ""
	}
	return "; it last printed: " + text[strings.LastIndexByte(text, '\n')+1:]
}
