package report

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/scrbench/scrbench/bench/internal/figure"
	"github.com/scrbench/scrbench/bench/internal/folder"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

const (
	pageName, summaryName, tableName = "report.html", "summary.csv", "table.tex"
	// Beside a full report, a filtered one has these in place of the first two.
	filteredPage, filteredSummary = "filtered.html", "filtered.csv"

	// A figure's pixels may take 100 MB, so only a few are drawn at once.
	maxDrawing = 4
)

// What a folder's note says of the report in it, before the fingerprint of its samples.
const (
	fullNote     = "full report of "
	filteredNote = "filtered report of "
)

// CheckFolder says, before a run starts, why its report could not be written to dir.
func CheckFolder(dir string) error {
	f, err := folder.Open(dir, firstRelease)
	if err != nil {
		return err
	}
	return f.Check(map[string][]byte{pageName: nil, summaryName: nil, tableName: nil})
}

// Write puts the report's files in dir, and returns the name of its page. It
// replaces only files that scrbench wrote, and otherwise fails before it writes any.
func (r *Report) Write(dir string, warn func(string)) (page string, err error) {
	f, err := folder.Open(dir, firstRelease)
	if err != nil {
		return "", err
	}
	files, err := r.render(warn)
	if err != nil {
		return "", err
	}
	fingerprint := r.fingerprint()
	switch full := fullNote + fingerprint; {
	case r.filter() == "":
		return pageName, f.Replace(files, full)
	case !holdsFullReport(f, dir):
		note := filteredNote + fingerprint
		if f.Note() == note { // so the figures of other filters are not stale
			return pageName, f.Add(files, note)
		}
		return pageName, f.Replace(files, note)
	default:
		files[filteredPage], files[filteredSummary] = files[pageName], files[summaryName]
		delete(files, pageName)
		delete(files, summaryName)
		if f.Note() == full && f.Holds(pageName) && f.Holds(summaryName) {
			return filteredPage, f.Add(files, full)
		}
		whole, err := r.unfiltered().render(func(string) {})
		if err != nil {
			return "", err
		}
		maps.Copy(whole, files)
		return filteredPage, f.Replace(whole, full)
	}
}

// holdsFullReport is true of a run's own folder even before its first report.
func holdsFullReport(f *folder.Folder, dir string) bool {
	_, err := os.Stat(filepath.Join(dir, samples.FileName))
	return err == nil || f.Holds(pageName) && !strings.HasPrefix(f.Note(), filteredNote)
}

// fingerprint changes with the samples, and not with the options.
func (r *Report) fingerprint() string {
	h := sha256.New()
	for _, s := range r.all {
		for _, one := range s.series {
			for _, row := range one.all {
				fmt.Fprintln(h, one.run, row.Name(), len(row.Rates), row.Rate)
			}
		}
	}
	return fmt.Sprintf("%.8x", h.Sum(nil))
}

// render returns the report's files by name.
func (r *Report) render(warn func(string)) (map[string][]byte, error) {
	files := map[string][]byte{}
	if len(r.sections) > 0 {
		files[summaryName], files[tableName] = r.summaryCSV(), r.latex()
	}
	drawings := r.drawings()
	var mu sync.Mutex
	var missing []rune
	var group errgroup.Group
	group.SetLimit(min(runtime.GOMAXPROCS(0), maxDrawing))
	for _, d := range drawings {
		group.Go(func() error {
			encoded, err := d.encode()
			lacking := d.Missing()
			mu.Lock()
			defer mu.Unlock()
			maps.Copy(files, encoded)
			missing = append(missing, lacking...)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	slices.Sort(missing)
	if len(missing) > 0 {
		warn(fmt.Sprintf("the figures' font lacks %.40q, so they show %c there; give those names in Latin, Greek or Cyrillic with --label", string(slices.Compact(missing)), figure.Box))
	}
	var err error
	files[pageName], err = r.html(drawings)
	return files, err
}

func (d *drawing) encode() (map[string][]byte, error) {
	stem := "figures/" + d.name
	d.svg = d.SVG()
	pdf, err := d.PDF()
	if err != nil {
		return nil, fmt.Errorf("cannot draw %s.pdf: %w", stem, err)
	}
	png, err := d.PNG()
	if err != nil {
		return nil, fmt.Errorf("cannot draw %s.png: %w", stem, err)
	}
	return map[string][]byte{stem + ".svg": d.svg, stem + ".pdf": pdf, stem + ".png": png, stem + ".csv": d.CSV()}, nil
}
