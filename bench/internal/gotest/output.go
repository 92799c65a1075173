package gotest

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// An output keeps what a test binary prints, for when it has to be explained.
type output struct {
	mu   sync.Mutex
	text []byte
}

// A crash is kept from its first line, since the stacks of many goroutines follow it.
var crashLine = regexp.MustCompile(`(?m)(^panic: |^fatal error: |^SIGQUIT: |^runtime: goroutine stack exceeds)`)

func (o *output) Write(p []byte) (int, error) {
	const kept = 1 << 20
	o.mu.Lock()
	defer o.mu.Unlock()
	o.text = append(o.text, p...)
	if len(o.text) <= 4*kept {
		return len(p), nil
	}
	from := len(o.text) - kept
	if bytes.Contains(o.text[from:], []byte("\ngoroutine ")) {
		if at := crashLine.FindIndex(o.text); at != nil {
			from = min(from, at[0])
		}
	}
	o.text = slices.Clone(o.text[from : from+kept])
	return len(p), nil
}

func (o *output) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return string(o.text)
}

// crash returns the message of the last panic or fatal error, and the stacks after it.
func (o *output) crash() (message, stacks string) {
	text := o.String()
	for _, at := range slices.Backward(crashLine.FindAllStringIndex(text, -1)) {
		message, stacks, ok := strings.Cut(text[at[0]:], "\ngoroutine ")
		if ok {
			message, _, _ = strings.Cut(message, "\n\n")
			return message, stacks
		}
	}
	return "", ""
}

// explainExit returns the process's own words on why it ended.
func (o *output) explainExit(status string) string {
	message, stacks := o.crash()
	if message == "" {
		return fmt.Sprintf("the test binary ended early (%s)%s", status, o.lastLines())
	}
	if !strings.Contains(message, "all goroutines are asleep") {
		stacks, _, _ = strings.Cut(stacks, "\ngoroutine ") // the first is the one that crashed
	}
	return fmt.Sprintf("%.2000s%s", strings.TrimSpace(message), frames(stacks))
}

// whereabouts says where a process was when SIGQUIT made it print its stacks.
func (o *output) whereabouts() string {
	_, stacks := o.crash()
	return frames(stacks)
}

var (
	frame    = regexp.MustCompile(`(?m)^(\S+)\(.*\)\n\t(.+:\d+)`)
	plumbing = regexp.MustCompile(`^(panic$|main\.main$|(runtime|testing|internal)[./]|.*\.TestMain$|(sync|time)\.(runtime_|Sleep$))`)
)

// frames returns the first few frames that are not the runtime's or package testing's, each on a new line.
func frames(stacks string) string {
	const shown = 4
	var lines []string
	for _, m := range frame.FindAllStringSubmatch(stacks, -1) {
		line := fmt.Sprintf("\n  in %s at %s", m[1], m[2])
		if len(lines) < shown && !plumbing.MatchString(m[1]) && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return strings.Join(lines, "")
}

// lastLines returns the end of what was printed, each line indented on a new line.
func (o *output) lastLines() string {
	const shown = 10
	var lines []string
	for line := range strings.Lines(o.String()) {
		line = strings.TrimRight(line, "\n")
		if line != "" && line != "PASS" && line != "FAIL" {
			lines = append(lines, fmt.Sprintf("\n  %.300s", line))
		}
	}
	// A bad flag is named first, and the usage of every other follows.
	usage := slices.IndexFunc(lines, func(line string) bool { return strings.HasPrefix(line, "\n  Usage of ") })
	if usage > 0 {
		lines = lines[:usage]
	}
	return strings.Join(lines[max(len(lines)-shown, 0):], "")
}

// tidyLog takes package testing's indent off a benchmark's log, and drops lines that repeat.
func tidyLog(log string) string {
	const shown = 20
	var lines []string
	for line := range strings.Lines(log) {
		line = strings.TrimPrefix(strings.TrimRight(line, "\n"), "    ")
		if len(lines) < shown && !slices.Contains(lines, line) {
			lines = append(lines, line)
		}
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}
