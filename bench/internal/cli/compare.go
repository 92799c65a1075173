package cli

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/compare"
	"github.com/scrbench/scrbench/bench/internal/input"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

func (a *app) compare() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare OLD NEW",
		Short: "Show what changed between two runs, with significance",
		Long: "Show what changed between two runs, with significance. One file that holds both runs will do.\n\n" +
			"The exit status is 1 if a point regressed, or if anything in the new run failed, crashed or was cut off.",
		Args: takes(1, 2),
	}
	given := cmd.Flags().String("threshold", "5%", "exit with 1 if a point is significantly slower by more than this percentage")
	reading := readingFlags(cmd.Flags())
	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		threshold, err := strconv.ParseFloat(strings.TrimSuffix(*given, "%"), 64)
		if inRange := threshold >= 0 && threshold <= 100; err != nil || !inRange {
			return fmt.Errorf("--threshold %s: give a percentage from 0 to 100, as in 5%%", *given)
		}
		files, err := a.load(reading, paths...)
		if err != nil {
			return err
		}
		runs := slices.Concat(files...)
		if len(runs) != 2 {
			return notTwoRuns(paths, files)
		}
		return a.gate(runs[0], runs[1], threshold)
	}
	return cmd
}

func notTwoRuns(paths []string, files [][]*samples.Run) error {
	i := slices.IndexFunc(files, func(runs []*samples.Run) bool { return len(runs) > 1 })
	if i < 0 {
		return fmt.Errorf("%s holds one run; give the other too, as in compare OLD NEW", input.Name(paths[0]))
	}
	return fmt.Errorf("%s holds %d runs or hosts, which are never pooled; give one on each side%s", input.Name(paths[i]), len(files[i]), samples.PoolingHint(files[i]))
}

// gate prints the changes and the failures, and fails if there is a regression or a failure.
func (a *app) gate(before, after *samples.Run, threshold float64) error {
	regressions, err := compare.Runs(a.stdout, before, after, threshold, a.warn)
	if err != nil {
		return err
	}
	failures := compare.Failures(before, after)
	for _, line := range failures {
		fmt.Fprintln(a.stdout, text.Lines(line))
	}
	var reasons []string
	if regressions > 0 {
		reasons = append(reasons, fmt.Sprintf("%s regressed by more than %g%%", text.Plural(regressions, "point"), threshold))
	}
	if len(failures) > 0 {
		reasons = append(reasons, "the new run has "+text.Plural(len(failures), "failure"))
	}
	if len(reasons) > 0 {
		return failure{errors.New(strings.Join(reasons, ", and "))}
	}
	return nil
}
