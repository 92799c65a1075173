package cli

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/compare"
	"github.com/scrbench/scrbench/bench/internal/text"
)

func (a *app) compare() *cobra.Command {
	cmd := &cobra.Command{Use: "compare OLD NEW", Short: "Show what changed between two runs, with significance", Args: takes(2, 2)}
	given := cmd.Flags().String("threshold", "5%", "exit with 1 if a point is significantly slower by more than this percentage")
	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		threshold, err := strconv.ParseFloat(strings.TrimSuffix(*given, "%"), 64)
		if inRange := threshold >= 0 && threshold <= 100; err != nil || !inRange {
			return fmt.Errorf("--threshold %s: give a percentage from 0 to 100, as in 5%%", *given)
		}
		runs, err := a.load(paths...)
		if err != nil {
			return err
		}
		if len(runs) != 2 {
			return fmt.Errorf("these files hold %d runs or hosts, which are never pooled; give one on each side", len(runs))
		}
		regressions, err := compare.Runs(a.stdout, runs[0], runs[1], threshold, a.warn)
		if err == nil && regressions > 0 {
			return failure{fmt.Errorf("%s regressed by more than %g%%", text.Plural(regressions, "point"), threshold)}
		}
		return err
	}
	return cmd
}
