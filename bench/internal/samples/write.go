package samples

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A Writer appends to a run. Each line is on the disk before the next sample
// starts, which also keeps the kernel from writing it out during one.
type Writer struct {
	Dir  string
	file *os.File
}

var unsafeInName = regexp.MustCompile(`[^\w.-]+`)

// NewDir returns an unused results/<host>-<time>.
func NewDir(hostname string) string {
	base := filepath.Join("results", unsafeInName.ReplaceAllString(hostname, "_")+time.Now().UTC().Format("-20060102-150405"))
	for dir, n := base, 2; ; dir, n = fmt.Sprint(base, "-", n), n+1 {
		if _, err := os.Lstat(dir); err != nil {
			return dir
		}
	}
}

// CheckNew says why a run cannot be stored in dir, without leaving anything there.
func CheckNew(dir string) error {
	if _, err := os.Lstat(filepath.Join(dir, FileName)); err == nil {
		return taken(dir)
	}
	parent := dir
	for _, err := os.Stat(parent); errors.Is(err, fs.ErrNotExist) && filepath.Dir(parent) != parent; _, err = os.Stat(parent) {
		parent = filepath.Dir(parent)
	}
	probe, err := os.MkdirTemp(parent, ".scrbench-")
	if err != nil {
		return fmt.Errorf("cannot write to %s: %w; choose another --out", dir, cause(err))
	}
	return os.Remove(probe)
}

func cause(err error) error {
	if p, ok := errors.AsType[*fs.PathError](err); ok {
		return p.Err
	}
	return err
}

func taken(dir string) error {
	return fmt.Errorf("%s already holds a run, which is never overwritten; choose another --out, or continue it with run --resume", dir)
}

// Create starts a run in dir.
func Create(dir string, settings []Setting) (*Writer, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	f, err := os.OpenFile(filepath.Join(dir, FileName), os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return nil, taken(dir)
	} else if err != nil {
		return nil, err
	}
	TryLock(f) // no one else can have it yet
	header := fmt.Sprintf("%s: %d\n", formatKey, format)
	for _, s := range settings {
		if value := strings.TrimSpace(strings.NewReplacer("\n", " ", "\r", " ").Replace(s.Value)); value != "" {
			header += s.Key + ": " + value + "\n"
		}
	}
	w := &Writer{dir, f}
	if err := w.write(header + "Unit ops/s better=higher\n"); err != nil {
		// Half a header could not be resumed, and would block the folder.
		return nil, errors.Join(err, f.Close(), os.Remove(f.Name()))
	}
	return w, nil
}

// Append reopens the run in dir. It cuts off a torn last line, and ends a whole one.
func Append(dir string) (*Writer, error) {
	f, err := os.OpenFile(filepath.Join(dir, FileName), os.O_RDWR|os.O_APPEND, 0)
	if err != nil {
		return nil, err
	}
	w := &Writer{dir, f}
	if err := w.repair(); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return w, nil
}

func (w *Writer) repair() error {
	if !TryLock(w.file) {
		return fmt.Errorf("another scrbench is writing to %s", w.Dir)
	}
	data, err := io.ReadAll(w.file)
	if err != nil {
		return err
	}
	if !bytes.HasPrefix(data, []byte(formatKey)) {
		return fmt.Errorf("%s has been saved in another encoding, so it cannot be added to; save it as UTF-8 with no byte-order mark", w.file.Name())
	}
	start := bytes.LastIndexByte(data, '\n') + 1
	switch {
	case start == len(data):
		return nil
	case whole(data[start:]):
		return w.write("\n")
	}
	return w.file.Truncate(int64(start))
}

// whole reports whether a last line with no line end is complete all the same.
func whole(line []byte) bool {
	record, ok := bytes.CutPrefix(line, []byte(recordPrefix))
	return ok && json.Valid(record) || bytes.HasSuffix(bytes.TrimSpace(line), []byte(" "+Disturbed))
}

func (w *Writer) write(text string) error {
	_, err := w.file.WriteString(text)
	if err == nil {
		err = w.file.Sync()
	}
	return err
}

// Sample appends a sample.
func (w *Writer) Sample(s Sample) error { return w.Samples([]Sample{s}) }

// Samples appends the samples of a sitting, in one write.
func (w *Writer) Samples(list []Sample) error {
	var lines strings.Builder
	for _, s := range list {
		fmt.Fprintf(&lines, "Benchmark%s %d %.6g ns/op %.6g ops/s", s.Name(), s.Calls, 1e9/s.Rate, s.Rate)
		for _, unit := range slices.Sorted(maps.Keys(s.Metrics)) {
			if unit != Disturbed {
				fmt.Fprintf(&lines, " %.5g %s", s.Metrics[unit], unit)
			}
		}
		fmt.Fprintf(&lines, " %g %s\n", s.Metrics[Disturbed], Disturbed)
	}
	return w.write(lines.String())
}

// Records appends records.
func (w *Writer) Records(records ...Record) error {
	var lines strings.Builder
	for _, r := range records {
		var line bytes.Buffer
		encoder := json.NewEncoder(&line)
		encoder.SetEscapeHTML(false)
		if err := encoder.Encode(r); err != nil {
			return err
		}
		if line.Len() > maxLine {
			return fmt.Errorf("a record of %d bytes is too long for the benchmark format: %.80s", line.Len(), line.String())
		}
		lines.WriteString(recordPrefix + line.String())
	}
	return w.write(lines.String())
}

// TryLock locks f until it is closed. It reports false only if another process holds f, and so true on a file system with no locks.
func TryLock(f *os.File) bool {
	return !errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}

// Close closes the file.
func (w *Writer) Close() error { return w.file.Close() }
