package cli

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/scrbench/scrbench/bench/internal/gotest"
	"github.com/scrbench/scrbench/bench/internal/progress"
	"github.com/scrbench/scrbench/bench/internal/report"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// checkTiming refuses bad options before anything has been built.
func checkTiming(o runner.Options) error {
	plan, err := runner.NewExternalPlan(runner.External{}, o)
	if err != nil {
		return err
	}
	if err := plan.CheckOut(); err != nil {
		return err
	}
	return report.CheckFolder(plan.Out)
}

// timeSuite times the parallel benchmarks and reports on them. It returns the run's folder.
func (a *app) timeSuite(suite *gotest.Suite, o runner.Options, untraced error) (string, error) {
	external, err := suite.Timing()
	if err != nil {
		return "", err
	}
	if untraced != nil {
		warning := samples.Warning{Topic: "conflicts", Problem: untraced.Error(), Remedy: "the benchmarks are timed without them"}
		external.Records = append(external.Records, samples.Record{Noise: &warning})
	}
	for _, record := range external.Records {
		if record.Noise != nil {
			a.warn(record.Noise.String())
		}
	}
	plan, err := runner.NewExternalPlan(external, o)
	if err != nil {
		return "", err
	}
	fmt.Fprintln(a.stdout)
	err = a.carryOut(plan, false)
	return plan.Out, err
}

// resumeTest builds the benchmarks again, and times what the run lacks. The run has their traces already.
func (a *app) resumeTest(ctx context.Context, dir string, timeout time.Duration) error {
	run, err := runner.Stored(dir, a.warn)
	if err != nil {
		return err
	}
	if !runner.IsExternal(run) {
		return fmt.Errorf("--resume: %s holds a run of the run command; resume it with run --resume", dir)
	}
	o, err := gotest.StoredOptions(run)
	if err != nil {
		return fmt.Errorf("--resume: %w", err)
	}
	o.Timeout = cmp.Or(timeout, o.Timeout)
	suite, err := gotest.Open(ctx, o)
	if err != nil {
		return fmt.Errorf("--resume works in the folder where the run was begun: %w", err)
	}
	defer suite.Close()
	if err := suite.Find(ctx, progress.New(a.stderr)); err != nil {
		return err
	}
	external, err := suite.Timing()
	if err != nil {
		return err
	}
	plan, err := runner.ResumeExternal(external, run, dir, timeout)
	if err != nil {
		return err
	}
	return a.carryOut(plan, false)
}
