package report

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"golang.org/x/sync/errgroup"
)

// Write puts the derived files in dir. It replaces those of the same names, and touches no other.
func (r *Report) Write(dir string) error {
	if err := os.MkdirAll(filepath.Join(dir, "figures"), 0o777); err != nil {
		return err
	}
	root, err := os.OpenRoot(dir) // so that not even a link leads out of it
	if err != nil {
		return err
	}
	defer root.Close()
	write := func(name string, data []byte, err error) error {
		if err == nil {
			err = root.WriteFile(name, data, 0o666)
		}
		if err != nil {
			return fmt.Errorf("cannot write %s: %w", filepath.Join(dir, name), err)
		}
		return nil
	}
	if len(r.sections) > 0 {
		if err := errors.Join(write("summary.csv", r.summaryCSV(), nil), write("table.tex", r.latex(), nil)); err != nil {
			return err
		}
	}
	drawings := r.drawings()
	var group errgroup.Group
	group.SetLimit(min(runtime.GOMAXPROCS(0), 16))
	for _, d := range drawings {
		group.Go(func() error {
			for ext, encode := range map[string]func() ([]byte, error){".svg": d.SVG, ".pdf": d.PDF, ".png": d.PNG} {
				data, err := encode()
				if err := write("figures/"+d.name+ext, data, err); err != nil {
					return err
				}
				if ext == ".svg" {
					d.svg = data
				}
			}
			return write("figures/"+d.name+".csv", d.CSV(), nil)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	page, err := r.html(drawings)
	return write("report.html", page, err)
}
