// Package folder writes generated files into a folder that may hold a user's own.
//
// A ledger in the folder lists each file that was written, with its checksum.
// Only a listed file that still has that checksum is ever replaced or removed,
// so a file that the user made, or has edited since, is safe.
package folder

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// Ledger is the ledger's name. Its format is that of sha256sum.
const Ledger = "scrbench.sha256"

const (
	header     = "# scrbench wrote these files, and replaces or removes them only while they are unchanged.\n"
	notePrefix = "# "
	maxLedger  = 16 << 20
)

// Unlisted says which files a program wrote before there were ledgers. Those in
// current may be removed once they are stale. Any that passes ours may be replaced.
type Unlisted func(dir fs.FS) (current []string, ours func(name string) bool)

// A Folder is a folder as it was when it was opened. It need not exist.
type Folder struct {
	dir      string
	note     string
	sums     map[string][]string // by name; two while a file is being replaced
	unlisted []string
	ours     func(name string) bool
}

// Open reads a folder's ledger. It writes nothing.
func Open(dir string, unlisted Unlisted) (*Folder, error) {
	f := &Folder{dir: dir, sums: map[string][]string{}}
	f.unlisted, f.ours = unlisted(os.DirFS(dir))
	info, err := os.Lstat(f.path(Ledger))
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return f, nil
	case errors.Is(err, syscall.ENOTDIR):
		return nil, fmt.Errorf("cannot write to %s, which is not a folder; choose another --out", dir)
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular() || info.Size() > maxLedger:
		return nil, f.refusal([]string{Ledger})
	}
	data, err := os.ReadFile(f.path(Ledger))
	if err != nil {
		return nil, err
	}
	lines, ok := strings.CutPrefix(strings.ReplaceAll(string(data), "\r\n", "\n"), header)
	if !ok {
		return nil, f.refusal([]string{Ledger})
	}
	for line := range strings.SplitSeq(lines, "\n") {
		sum, name, _ := strings.Cut(line, "  ")
		if note, ok := strings.CutPrefix(line, notePrefix); ok {
			f.note = note
		} else if fs.ValidPath(name) {
			f.sums[name] = append(f.sums[name], sum)
		}
	}
	return f, nil
}

func (f *Folder) path(name string) string { return filepath.Join(f.dir, filepath.FromSlash(name)) }

// Note returns the line that was last stored with the files.
func (f *Folder) Note() string { return f.note }

func checksum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

// sumOnDisk is empty for anything but a regular file that can be read.
func (f *Folder) sumOnDisk(name string) string {
	if info, err := os.Lstat(f.path(name)); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	file, err := os.Open(f.path(name))
	if err != nil {
		return ""
	}
	defer file.Close()
	h := sha256.New()
	if _, err := io.Copy(h, file); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}

// Holds reports whether the file is there, and is as it was written.
func (f *Folder) Holds(name string) bool {
	sum := f.sumOnDisk(name)
	return sum != "" && (slices.Contains(f.sums[name], sum) || f.ours(name))
}

// Check says which of the files would replace something that is not ours.
func (f *Folder) Check(files map[string][]byte) error {
	var foreign []string
	for _, name := range slices.Sorted(maps.Keys(files)) {
		parent := path.Dir(name)
		if info, err := os.Lstat(f.path(parent)); parent != "." && err == nil && !info.IsDir() {
			foreign = append(foreign, parent)
			continue
		}
		_, err := os.Lstat(f.path(name))
		if errors.Is(err, fs.ErrNotExist) || f.Holds(name) {
			continue
		}
		if unchanged := files[name] != nil && f.sumOnDisk(name) == checksum(files[name]); !unchanged {
			foreign = append(foreign, name)
		}
	}
	if len(foreign) > 0 {
		return f.refusal(slices.Compact(foreign))
	}
	return nil
}

func (f *Folder) refusal(names []string) error {
	return fmt.Errorf("%s holds what scrbench did not write, or what has been edited since: %s; "+
		"nothing was written, so move that away or choose another --out", f.dir, text.Some(names))
}

// Replace writes the files, and removes those that were written before and are not among them.
func (f *Folder) Replace(files map[string][]byte, note string) error {
	var stale []string
	for _, name := range slices.Concat(slices.Collect(maps.Keys(f.sums)), f.unlisted) {
		if files[name] == nil && f.Holds(name) {
			stale = append(stale, name)
		}
	}
	return f.write(files, note, stale, map[string][]string{})
}

// Add writes the files, and keeps all others.
func (f *Folder) Add(files map[string][]byte, note string) error {
	return f.write(files, note, nil, maps.Clone(f.sums))
}

func (f *Folder) write(files map[string][]byte, note string, stale []string, after map[string][]string) error {
	if err := f.Check(files); err != nil {
		return err
	}
	if err := os.MkdirAll(f.dir, 0o777); err != nil {
		return err
	}
	root, err := os.OpenRoot(f.dir) // so that not even a link leads out of it
	if err != nil {
		return err
	}
	defer root.Close()
	// If this is interrupted, each file is whole, and is listed whether it is old or new.
	during := maps.Clone(f.sums)
	for name, data := range files {
		after[name] = []string{checksum(data)}
		during[name] = slices.Concat(during[name], after[name])
	}
	if err := f.put(root, Ledger, ledger(f.note, during)); err != nil {
		return err
	}
	for _, name := range stale {
		if err := root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("cannot remove the stale %s: %w", f.path(name), err)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := f.put(root, name, files[name]); err != nil {
			return err
		}
	}
	return f.put(root, Ledger, ledger(note, after))
}

func ledger(note string, sums map[string][]string) []byte {
	data := []byte(header + notePrefix + note + "\n")
	for _, name := range slices.Sorted(maps.Keys(sums)) {
		for _, sum := range sums[name] {
			data = fmt.Appendf(data, "%s  %s\n", sum, name)
		}
	}
	return data
}

func (f *Folder) put(root *os.Root, name string, data []byte) error {
	temporary := fmt.Sprintf(".scrbench-%d.tmp", os.Getpid())
	err := root.MkdirAll(path.Dir(name), 0o777)
	if err == nil {
		err = root.WriteFile(temporary, data, 0o666)
	}
	if err == nil {
		err = root.Rename(temporary, name)
	}
	if err != nil {
		_ = root.Remove(temporary) // it may not have been made
		return fmt.Errorf("cannot write %s: %w", f.path(name), err)
	}
	return nil
}
