package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/matrix"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/specs"
)

func (a *app) matrix() *cobra.Command {
	cmd := &cobra.Command{Use: "matrix SPEC", Short: "Find pairs of calls that commute, and yet conflict", Args: takes(1, 1),
		Example: "  " + a.name + " matrix map --impl rwmutex,syncmap"}
	impls := cmd.Flags().StringSlice("impl", nil, "the implementations to trace (default all, and oracle)")
	out := cmd.Flags().String("out", "", "the folder to write to (default results/HOST-TIME)")
	lineSize := cmd.Flags().Int("line-size", 0, lineSizeUsage)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if err := trace.CheckLineSize(*lineSize); err != nil {
			return fmt.Errorf("--line-size: %w", err)
		}
		spec, err := a.catalog.Spec(args[0])
		if err != nil {
			return err
		}
		var all []string
		for _, impl := range a.catalog.ImplsOf(spec) {
			all = append(all, impl.Name)
		}
		if len(all) == 0 {
			return fmt.Errorf("this binary has no implementation of %s", spec.Name)
		}
		all = append(all, subject.Oracle)
		for _, name := range *impls {
			if !slices.Contains(all, name) {
				return fmt.Errorf("--impl %s: choose from %s", name, strings.Join(all, ", "))
			}
		}
		h, err := host.Open("")
		if err != nil {
			return err
		}
		dir := cmp.Or(*out, samples.NewDir(h.Name))
		if err := samples.CheckNew(dir); err != nil {
			return err
		}
		chosen := slices.DeleteFunc(all, func(name string) bool { return len(*impls) > 0 && !slices.Contains(*impls, name) })
		records, err := a.traceMatrices(spec, chosen, *lineSize)
		if len(records) == 0 {
			return err
		}
		return errors.Join(a.store(dir, runner.Provenance(h, a.command), records), err)
	}
	return cmd
}

// traceMatrices goes on past an implementation that fails.
func (a *app) traceMatrices(spec *specs.Spec, impls []string, lineSize int) (records []samples.Record, errs error) {
	ctx, stop := interruptible()
	defer stop()
	var tables string
	for _, impl := range impls {
		r, err := matrix.Run(ctx, spec, impl, lineSize, progress.New(a.stderr))
		if ctx.Err() != nil || errors.Is(err, trace.ErrUnavailable) {
			return records, failed(ctx, err)
		} else if err != nil {
			errs = errors.Join(errs, failure{fmt.Errorf("%s: %w", impl, err)})
			continue
		}
		records = append(records, samples.Record{Grid: &r.Grid})
		for _, c := range r.Cases {
			records = append(records, samples.Record{Case: &c})
			fmt.Fprintf(a.stdout, "%s: [%s] %s\n", impl, strings.Join(c.History, "; "), text.Line(c.Why))
		}
		rows := [][]string{append([]string{""}, r.Grid.Labels...)}
		for i, op := range r.Grid.Labels {
			row := []string{op}
			for j := range r.Grid.Labels {
				row = append(row, fmt.Sprintf("%d/%d", r.Free[i][j], r.Commuting[i][j]))
			}
			rows = append(rows, row)
		}
		tables += fmt.Sprintf("\n%s: conflict-free/commutative cases", impl)
		if r.LineSize != 0 {
			tables += fmt.Sprintf(", with %d-byte cache lines", r.LineSize)
		}
		tables += "\n" + text.Table(rows, append([]bool{true}, make([]bool, len(rows))...))
	}
	fmt.Fprintln(a.stdout, tables)
	return records, errs
}
