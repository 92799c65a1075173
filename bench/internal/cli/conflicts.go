package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

const lineSizeUsage = "bytes in a cache line: 32, 64, 128 or 256 (default this host's)"

// conflictsFlags are the flags of the conflicts command.
type conflictsFlags struct {
	job        trace.Job
	impls      []string
	modeSwitch string
	timeout    time.Duration
	asJSON     bool
}

// A tracedImpl is one implementation's result, or why it has none.
type tracedImpl struct {
	Workload string `json:"workload"`
	Impl     string `json:"impl"`
	*trace.Result
	Error string `json:"error,omitempty"`
}

func (a *app) conflicts() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "conflicts WORKLOAD",
		Short:   "Find the cache lines that conflict, and the source lines that touch them",
		Args:    takes(1, 1),
		Example: "  " + a.name + " conflicts fd-open-close --impl gfd,sharded --threads 4",
	}
	var c conflictsFlags
	f := cmd.Flags()
	f.StringSliceVar(&c.impls, "impl", nil, "the implementations to trace (default all)")
	f.IntVar(&c.job.Threads, "threads", 2, "logical threads, which may outnumber the CPUs")
	f.IntVar(&c.job.Iterations, "iterations", trace.DefaultIterations, "iterations of each thread to trace")
	f.IntVar(&c.job.Warm, "warm", 0, fmt.Sprintf("iterations of each thread to run first, which do not count (default 0 with a spec, %d without)", trace.WarmIterations))
	f.DurationVar(&c.job.Budget, "budget", 0, fmt.Sprintf("cut each trace short after about this much work (default %v, or none with --iterations)", trace.DefaultBudget))
	f.IntVar(&c.job.LineSize, "line-size", 0, lineSizeUsage)
	f.BoolVar(&c.job.Step, "step", false, "have the processor run every instruction, as a slow check on the interpreter")
	f.IntVar(&c.job.Share, "inside", 50, "for a workload that diverges, the percentage of calls that the machine is built for")
	f.StringVar(&c.modeSwitch, "mode-switch", string(machine.Membarrier), switchUsage)
	f.DurationVar(&c.timeout, "timeout", 10*time.Minute, "give up on a trace after this long")
	f.BoolVar(&c.asJSON, "json", false, "print JSON: an object, or a list of them for several implementations")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		w, err := a.catalog.Workload(args[0])
		if err != nil {
			return err
		}
		if err := c.complete(f, w, a.catalog.ImplNames(w)); err != nil {
			return err
		}
		if w.Available != nil {
			if err := w.Available(); err != nil {
				return failure{fmt.Errorf("%s cannot run on this host: %w", w.Name, err)}
			}
		}
		return a.traceImpls(c)
	}
	return cmd
}

// complete checks the flags, and fills in the defaults that depend on the workload.
func (c *conflictsFlags) complete(f *pflag.FlagSet, w *workloads.Workload, impls []string) error {
	job := &c.job
	job.Workload = w.Name
	job.Switch = machine.Switch(c.modeSwitch)
	if !f.Changed("warm") {
		job.Warm = trace.DefaultWarm(w)
	}
	if f.Changed("iterations") && !f.Changed("budget") {
		job.Budget = trace.Unlimited
	}
	var chosen []string
	for _, impl := range c.impls {
		if !slices.Contains(impls, impl) {
			return fmt.Errorf("--impl %q: %s runs on %s", impl, w.Name, strings.Join(impls, ", "))
		}
		if !slices.Contains(chosen, impl) {
			chosen = append(chosen, impl)
		}
	}
	c.impls = chosen
	if len(chosen) == 0 {
		c.impls = slices.DeleteFunc(impls, func(impl string) bool { return impl == subject.Noop })
	}
	switch most := trace.MaxIterations / max(job.Threads, 1); {
	case job.Threads < 2 || job.Threads > trace.MaxThreads:
		return fmt.Errorf("--threads %d: a conflict takes 2 threads, and the limit is %d", job.Threads, trace.MaxThreads)
	case job.Iterations < 1 || job.Warm < 0 || max(job.Iterations, job.Warm) > most:
		return fmt.Errorf("--iterations is from 1 and --warm from 0, each up to %d on %d threads", most, job.Threads)
	case f.Changed("iterations") && job.Iterations > subject.Limit(w):
		return fmt.Errorf("--iterations %d: %s allows a thread only %d calls", job.Iterations, w.Name, subject.Limit(w))
	case job.Share < 0 || job.Share > 99 || f.Changed("inside") && w.Claim != workloads.Diverges:
		return fmt.Errorf("--inside %d: it is from 0 to 99, and only for a workload that diverges", job.Share)
	case f.Changed("budget") && job.Budget <= 0:
		return fmt.Errorf("--budget %v: give a positive time, such as 5s", job.Budget)
	case c.timeout <= 0:
		return fmt.Errorf("--timeout %v: give a positive time, such as 10m", c.timeout)
	}
	if err := trace.CheckLineSize(job.LineSize); err != nil {
		return fmt.Errorf("--line-size: %w", err)
	}
	return runner.CheckSwitch(c.modeSwitch)
}

// traceImpls prints each result as it comes, and goes on past an implementation that fails.
func (a *app) traceImpls(c conflictsFlags) error {
	ctx, stop := interruptible()
	defer stop()
	several := len(c.impls) > 1
	var all []tracedImpl
	var outcome error
	for _, impl := range c.impls {
		c.job.Impl = impl
		r, err := trace.Workload(ctx, a.catalog, child.Options{Timeout: c.timeout}, c.job)
		if err != nil && (!several || ctx.Err() != nil || errors.Is(err, trace.ErrUnavailable)) {
			return failed(ctx, err)
		}
		traced := tracedImpl{Workload: c.job.Workload, Impl: impl, Result: &r}
		if err != nil {
			traced.Result, traced.Error = nil, err.Error()
		}
		all = append(all, traced)
		if err != nil || r.Verdict != trace.ConflictFree {
			outcome = errNo
		}
		switch {
		case c.asJSON:
		case !several:
			fmt.Fprint(a.stdout, r)
		case err != nil:
			fmt.Fprintf(a.stdout, "=== %s\nfailed: %s\n\n", impl, text.Lines(err.Error()))
		default:
			fmt.Fprintf(a.stdout, "=== %s\n%s\n", impl, r)
		}
	}
	var err error
	switch {
	case c.asJSON && several:
		err = printJSON(a.stdout, all)
	case c.asJSON:
		err = printJSON(a.stdout, all[0])
	case several:
		fmt.Fprint(a.stdout, verdictTable(all))
	}
	if err != nil {
		return err
	}
	return outcome
}

func verdictTable(all []tracedImpl) string {
	rows := [][]string{{"implementation", "verdict", "iterations", "most frequent"}}
	for _, t := range all {
		if t.Result == nil {
			rows = append(rows, []string{t.Impl, "failed", "", ""})
			continue
		}
		verdict, worst := string(t.Verdict), ""
		if t.CutShort != "" {
			verdict += ", cut short"
		}
		if len(t.Conflicts) > 0 {
			worst = text.Line(t.Conflicts[0].Title() + ", at " + t.Conflicts[0].Blame.Position())
		}
		rows = append(rows, []string{t.Impl, verdict, fmt.Sprint(t.Iterations), worst})
	}
	return text.Table(rows, []bool{true, true, false, true})
}
