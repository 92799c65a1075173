package cli

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/figure"
	"github.com/scrbench/scrbench/bench/internal/report"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

const defaultReportDir = "scrbench-report"

func (a *app) report() *cobra.Command {
	cmd := &cobra.Command{Use: "report RUN_OR_FILE...", Short: "Rebuild tables, figures and report.html from stored samples", Args: takes(1, -1),
		Example: "  " + a.name + " report results/sample\n  go test -bench . -cpu 1,2,4 -count 10 | " + a.name + " report -"}
	var o report.Options
	f := cmd.Flags()
	out := f.String("out", "", "the folder to write to (default the run's own, or else "+defaultReportDir+")")
	f.StringSliceVar(&o.Workloads, "workload", nil, "show only these workloads, and draw them side by side")
	f.StringSliceVar(&o.Impls, "impl", nil, "show only these implementations, in this order")
	f.StringArrayVar(&o.Labels, "label", nil, "NAME=TEXT: show a workload, implementation or run as TEXT (repeatable)")
	size := f.String("size", "", "column (3.33 in), page (7 in), or WIDTHxHEIGHT in inches (default by the number of panels)")
	y := f.String("scale", "auto", "the Y axis: auto, linear or log")
	x := f.String("x-scale", "auto", "the thread axis: auto, linear or log")
	brief := f.Bool("brief", false, "print only the answer, without the full tables")
	reading := readingFlags(f)
	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		o.XScale, o.YScale = figure.Scale(*x), figure.Scale(*y)
		if err := cmp.Or(checkScale("--x-scale", o.XScale), checkScale("--scale", o.YScale), parseSize(&o, *size)); err != nil {
			return err
		}
		files, err := a.load(reading, paths...)
		if err != nil {
			return err
		}
		runs := slices.Concat(files...)
		for _, run := range runs {
			if err := checkNotEmpty(run); err != nil {
				return err
			}
		}
		dir, err := reportDir(paths, *out)
		if err != nil {
			return err
		}
		_, err = a.publish(runs, dir, o, *brief)
		return err
	}
	return cmd
}

func checkNotEmpty(run *samples.Run) error {
	switch {
	case len(run.Points)+len(run.Grids)+len(run.Failures)+len(run.Skipped)+len(run.GoTest.Crashes) > 0:
		return nil
	case run.Native:
		return fmt.Errorf("%s holds no samples yet; measure them with run --resume", run.Label)
	}
	return fmt.Errorf("%s holds no samples: the output of go test stops before its first result", run.Label)
}

func checkScale(flag string, s figure.Scale) error {
	if s != figure.Auto && s != figure.Linear && s != figure.Log {
		return fmt.Errorf("%s %s: choose auto, linear or log", flag, s)
	}
	return nil
}

func parseSize(o *report.Options, size string) error {
	if width, named := map[string]float64{"": 0, "column": figure.Column, "page": figure.Page}[size]; named {
		o.Width = width
		return nil
	}
	width, height, hasHeight := strings.Cut(size, "x")
	o.Width, _ = strconv.ParseFloat(width, 64) // 0 if it is no number, and so refused
	o.Height, _ = strconv.ParseFloat(height, 64)
	if o.Width >= 2 && o.Width <= 20 && (!hasHeight || o.Height >= 1.25 && o.Height <= 10) {
		return nil
	}
	return fmt.Errorf("--size %s: give column, page, or inches as in 3.33x2, from 2x1.25 to 20x10", size)
}

// reportDir keeps a report out of the folder of a run that it is not about.
func reportDir(paths []string, out string) (string, error) {
	own := paths[0]
	if filepath.Base(own) == samples.FileName {
		own = filepath.Dir(own)
	}
	source, err := os.Stat(filepath.Join(own, samples.FileName))
	alone := err == nil && len(paths) == 1
	if out == "" && alone {
		return own, nil
	}
	out = cmp.Or(out, defaultReportDir)
	if other, err := os.Stat(filepath.Join(out, samples.FileName)); err == nil && (!alone || !os.SameFile(source, other)) {
		return "", fmt.Errorf("%s holds a run, whose own report this would replace; choose another --out", out)
	}
	return out, nil
}

// publish writes the files before it prints, since the terminal may have gone. The answer comes last, where it stays in sight.
func (a *app) publish(runs []*samples.Run, dir string, o report.Options, brief bool) (*report.Report, error) {
	r, err := report.New(runs, o)
	if err != nil {
		return nil, err
	}
	page, err := r.Write(dir, a.warn)
	if !brief {
		r.PrintDetails(a.stdout)
	}
	r.PrintAnswer(a.stdout)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(a.stdout, "Open %s for every curve, conflict and table, or take the figures from figures/, in:\n%s\n", page, dir)
	return r, nil
}

// reportOn reports on the run that has just been stored in dir.
func (a *app) reportOn(dir string) (*report.Report, error) {
	files, err := a.load(new(samples.Options), filepath.Join(dir, samples.FileName))
	if err != nil {
		return nil, err
	}
	r, err := a.publish(files[0], dir, report.Options{}, true)
	if err != nil {
		return nil, fmt.Errorf("%w; the run is stored, so report on it with: %s", err, text.Command([]string{a.name, "report", dir}))
	}
	return r, nil
}

// store makes a run of records alone, and reports on it.
func (a *app) store(dir string, settings []samples.Setting, records []samples.Record) error {
	w, err := samples.Create(dir, settings)
	if err != nil {
		return failure{err}
	}
	if err = errors.Join(w.Records(records...), w.Close()); err == nil {
		_, err = a.reportOn(dir)
	}
	if err != nil {
		return failure{err}
	}
	return nil
}
