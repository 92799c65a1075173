// Package progress shows how far a long job has got: a bar on a terminal, and
// plain lines in a log. It draws only when told of a step, and so never wakes
// up in the middle of a measurement.
package progress

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const lineEvery = 10 * time.Second

// A Log is where progress and warnings go. It is for one goroutine at a time.
type Log struct {
	w           io.Writer
	terminal    bool
	bar         *progressbar.ProgressBar
	phase       string
	done, total int
	began, said time.Time
}

// New returns a log that writes to w.
func New(w io.Writer) *Log {
	f, ok := w.(*os.File)
	return &Log{w: w, terminal: ok && term.IsTerminal(int(f.Fd())) && os.Getenv("TERM") != "dumb"}
}

// Start begins a phase of so many steps.
func (l *Log) Start(phase string, total int) {
	l.Done()
	l.phase, l.done, l.total, l.began, l.said = phase, 0, total, time.Now(), time.Now()
	switch {
	case total == 0:
	case l.terminal:
		l.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(l.w), progressbar.OptionSetDescription(phase),
			progressbar.OptionSetWidth(24), progressbar.OptionShowCount(), progressbar.OptionSetPredictTime(false),
			progressbar.OptionSetElapsedTime(false), progressbar.OptionClearOnFinish(), progressbar.OptionSetRenderBlankState(true))
	default:
		fmt.Fprintf(l.w, "%s: 0/%d\n", phase, total)
	}
}

// Step counts n steps as done.
func (l *Log) Step(n int) {
	l.done += n
	left := (time.Since(l.began) / time.Duration(max(l.done, 1)) * time.Duration(l.total-l.done)).Round(time.Second)
	if l.bar != nil {
		l.bar.Describe(fmt.Sprintf("%s, %v left", l.phase, left))
		_ = l.bar.Add(n) // the job matters more than its bar
	} else if time.Since(l.said) >= lineEvery {
		l.said = time.Now()
		fmt.Fprintf(l.w, "%s: %d/%d, %v left\n", l.phase, l.done, l.total, left)
	}
}

// Print writes a line clear of the bar.
func (l *Log) Print(line string) {
	if l.bar != nil {
		_ = l.bar.Clear() // the next step draws it again
	}
	fmt.Fprintln(l.w, line)
}

// Warn prints a warning.
func (l *Log) Warn(text string) { l.Print("warning: " + text) }

// Done takes the bar away.
func (l *Log) Done() {
	if l.bar != nil {
		_ = l.bar.Clear() // nothing more will be drawn
		l.bar = nil
	}
}
