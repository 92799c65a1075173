package cli

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/trace"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/workloads"
)

const maxIterations = 1 << 16

func (a *app) conflicts() *cobra.Command {
	cmd := &cobra.Command{Use: "conflicts WORKLOAD --impl IMPL", Short: "Find the cache lines that conflict, and the source lines that touch them", Args: takes(1, 1),
		Example: "  " + a.name + " conflicts fd-open-close --impl gfd --threads 4"}
	var job trace.Job
	f := cmd.Flags()
	f.StringVar(&job.Impl, "impl", "", "the implementation to trace")
	f.IntVar(&job.Threads, "threads", 2, "logical threads, which may outnumber the CPUs")
	f.IntVar(&job.Iterations, "iterations", trace.DefaultIterations, "iterations of each thread to trace")
	f.IntVar(&job.Warm, "warm", 0, "iterations of each thread to run first, untraced (default 0 with a spec, 4 without)")
	f.IntVar(&job.Share, "inside", 50, "for a workload that diverges, the percentage of calls that the machine is built for")
	sw := f.String("mode-switch", string(machine.Membarrier), switchUsage)
	timeout := f.Duration("timeout", 10*time.Minute, "give up after this long")
	asJSON := f.Bool("json", false, "print JSON")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		w, err := a.catalog.Workload(args[0])
		if err != nil {
			return err
		}
		if job.Workload, job.Switch = w.Name, machine.Switch(*sw); job.Impl == "" && len(w.Impls) == 1 {
			job.Impl = w.Impls[0].Name
		}
		if !f.Changed("warm") {
			job.Warm = trace.DefaultWarm(w)
		}
		switch impls := a.catalog.ImplNames(w); {
		case job.Impl == "":
			return fmt.Errorf("choose an implementation with --impl; %s runs on %s", w.Name, strings.Join(impls, ", "))
		case !slices.Contains(impls, job.Impl):
			return fmt.Errorf("--impl %q: %s runs on %s", job.Impl, w.Name, strings.Join(impls, ", "))
		case job.Threads < 2 || job.Threads > trace.MaxThreads:
			return fmt.Errorf("--threads %d: a conflict takes 2 threads, and the limit is %d", job.Threads, trace.MaxThreads)
		case job.Iterations < 1 || job.Warm < 0 || max(job.Iterations, job.Warm) > maxIterations || job.Threads*(job.Iterations+job.Warm) > 16*maxIterations:
			return fmt.Errorf("--iterations is from 1 and --warm from 0, each up to %d, and up to %d over all threads", maxIterations, 16*maxIterations)
		case job.Share < 0 || job.Share > 99 || f.Changed("inside") && w.Claim != workloads.Diverges:
			return fmt.Errorf("--inside %d: it is from 0 to 99, and only for a workload that diverges", job.Share)
		}
		if err := runner.CheckSwitch(*sw); err != nil {
			return err
		}
		ctx, stop := interruptible()
		defer stop()
		r, err := trace.Workload(ctx, a.catalog, child.Options{Timeout: *timeout}, job)
		switch {
		case err != nil:
			return failed(ctx, err)
		case *asJSON:
			err = printJSON(a.stdout, r)
		default:
			fmt.Fprint(a.stdout, r)
		}
		if err == nil && r.Verdict != trace.ConflictFree {
			return errNo
		}
		return err
	}
	return cmd
}
