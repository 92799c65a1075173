package cli

import (
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/scrbench/scrbench/bench/internal/report"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/machine"
)

const (
	placementUsage = "the order in which threads take CPUs: compact (the default), scatter or smt"
	cpusUsage      = "use these CPUs, in this order unless --placement is given, as in 0-7,64-71"
	switchUsage    = "how a constructed machine leaves its region: membarrier or portable"
)

func (a *app) run() *cobra.Command {
	cmd := &cobra.Command{Use: "run [WORKLOAD|PATTERN...]", Short: "Measure workloads on pinned threads, then report",
		Example: "  " + a.name + " run fd-open-close --impl gfd,oracle --threads 1,2,8-12"}
	o, f := runner.Options{Command: a.command}, cmd.Flags()
	f.BoolVar(&o.All, "all", false, "run every workload, not only the default ones")
	f.StringSliceVar(&o.Impls, "impl", nil, "the implementations to run (default all)")
	addSamplingFlags(f, &o)
	f.StringVar(&o.Threads, "threads", "", "the thread counts, as in 1,2,8-12 (default a sweep that fits the host)")
	f.DurationVar(&o.Timeout, "timeout", 10*time.Second, "how long past its expected time a step counts as hung")
	f.StringVar(&o.Out, "out", "", "the run's folder (default results/HOST-TIME)")
	f.StringVar(&o.Scheduler, "scheduler", samples.PinnedScheduler, "pinned locks each thread to a CPU; go leaves the goroutines and the collector to the runtime, as in production")
	f.StringVar(&o.Switch, "mode-switch", string(machine.Membarrier), switchUsage)
	f.IntVar(&o.LineSize, "line-size", 0, lineSizeUsage)
	f.StringArrayVar(&o.Events, "event", nil, "count this perf event too: [LABEL=]NAME, rHEX or pmu/term=N,.../ (repeatable)")
	f.StringVar(&o.Sysroot, "sysroot", "", "with --dry-run, plan for this dump of /sys and /proc")
	dry := f.Bool("dry-run", false, "print the plan, and the time and memory to expect")
	resume := f.String("resume", "", "measure what the run in this folder lacks")
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		var plan *runner.Plan
		o.Workloads = args
		switch {
		case f.Changed("resume"):
			plan, err = a.resume(f, *resume, o)
		case f.Changed("max-time") && o.Precision == 0:
			err = errors.New("--max-time bounds the further samples that --precision takes; give that too")
		case o.Sysroot != "" && !*dry:
			err = errors.New("--sysroot describes another machine, which cannot be measured from here; add --dry-run")
		case f.Changed("threads") && o.Threads == "" || f.Changed("cpus") && o.CPUs == "" || f.Changed("impl") && len(o.Impls) == 0:
			err = errors.New("--threads, --cpus and --impl cannot be empty; leave one out for its default")
		default:
			plan, err = runner.NewPlan(a.catalog, o)
		}
		if err != nil {
			return err
		}
		return a.carryOut(plan, *dry)
	}
	return cmd
}

// addSamplingFlags adds the flags that say where and how long to sample.
func addSamplingFlags(f *pflag.FlagSet, o *runner.Options) {
	f.IntVar(&o.Samples, "samples", 9, "samples of each point; an interval takes 6")
	f.DurationVar(&o.Time, "time", runner.DefaultTime, "the timed length of a sample")
	f.DurationVar(&o.Slice, "slice", 0, "the length of the slices in which points take turns (default what each workload needs)")
	f.Func("precision", "go on sampling each point until its ratios are known to this `percentage`, as in 2%", func(given string) (err error) {
		o.Precision, err = runner.ParsePrecision(given)
		return err
	})
	f.DurationVar(&o.MaxTime, "max-time", 5*time.Minute, "with --precision, the most time to spend on further samples")
	f.StringVar(&o.CPUs, "cpus", "", cpusUsage)
	f.StringVar(&o.Placement, "placement", "", placementUsage)
	f.Uint64Var(&o.Seed, "seed", 0, "the seed of the order of samples (default random)")
}

func (a *app) resume(flags *pflag.FlagSet, dir string, o runner.Options) (_ *runner.Plan, err error) {
	if len(o.Workloads) > 0 {
		err = errors.New("--resume takes the workloads from the run; leave them out")
	}
	flags.Visit(func(f *pflag.Flag) {
		if f.Name != "resume" && f.Name != "dry-run" && f.Name != "timeout" {
			err = fmt.Errorf("--resume takes its settings from the run; leave out --%s", f.Name)
		}
	})
	if err != nil {
		return nil, err
	}
	if !flags.Changed("timeout") {
		o.Timeout = 0
	}
	return runner.Resume(a.catalog, dir, o.Timeout, a.warn)
}

func (a *app) carryOut(plan *runner.Plan, dry bool) error {
	ctx, stop := interruptible()
	defer stop()
	if dry {
		if err := plan.Describe(ctx, a.stdout, a.warn); err != nil {
			return failed(ctx, err)
		}
		return nil
	}
	if err := plan.CheckOut(); err != nil {
		return err
	}
	if err := report.CheckFolder(plan.Out); err != nil {
		return err
	}
	stored, err := plan.Run(ctx, a.stderr)
	if err != nil {
		err = failed(ctx, err)
	}
	if !stored {
		return err
	}
	if err != nil {
		err = failure{fmt.Errorf("%w; every finished sample is stored, so go on with: %s", err, text.Command([]string{a.name, plan.Verb(), "--resume", plan.Out}))}
	}
	r, unreported := a.reportOn(plan.Out)
	switch {
	case unreported != nil:
		return failure{errors.Join(err, unreported)}
	case err == nil && r.Failures() > 0:
		return failure{fmt.Errorf("%s failed; the others are stored", text.Plural(r.Failures(), "point"))}
	}
	return err
}
