package cli

import (
	"errors"
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/verify"
	"github.com/scrbench/scrbench/machine"
)

func (a *app) verify() *cobra.Command {
	cmd := &cobra.Command{Use: "verify [SPEC...]", Short: "Check the paper's two theorems against the machines, on every small case",
		Long: `Check the paper's two theorems against the machines, on every small case.

Each spec gets the largest bounds that take a few seconds, unless flags set them.
Finding the flaw in emulating is as the paper says, and is no failure.`}
	var job verify.Job
	f := cmd.Flags()
	bounds := []struct {
		name, usage string
		value       *int
		least, most int
	}{
		{"threads", "threads", &job.Threads, 2, 4}, {"setup", "the most steps in X", &job.Setup, 0, 6},
		{"region", "the most steps in Y", &job.Region, 1, 6}, {"calls", "the length of the call sequences", &job.Calls, 1, 10},
	}
	for _, b := range bounds {
		f.IntVar(b.value, b.name, 0, fmt.Sprintf("%s, from %d to %d", b.usage, b.least, b.most))
	}
	sw := f.String("mode-switch", string(machine.Membarrier), switchUsage)
	timeout := f.Duration("timeout", time.Hour, "give up on a spec after this long")
	asJSON := f.Bool("json", false, "print JSON")
	cmd.RunE = func(_ *cobra.Command, names []string) error {
		for _, b := range bounds {
			if !f.Changed(b.name) {
				*b.value = -1
			} else if *b.value < b.least || *b.value > b.most {
				return fmt.Errorf("--%s %d: choose from %d to %d", b.name, *b.value, b.least, b.most)
			}
		}
		if len(names) == 0 {
			for _, spec := range a.catalog.Specs {
				names = append(names, spec.Name)
			}
		}
		if len(names) == 0 {
			return errors.New("this binary has no spec")
		}
		for _, name := range names {
			if _, err := a.catalog.Spec(name); err != nil {
				return err
			}
		}
		job.Switch = machine.Switch(*sw)
		if err := runner.CheckSwitch(*sw); err != nil {
			return err
		}
		return a.verifyAll(names, job, *timeout, *asJSON)
	}
	return cmd
}

func (a *app) verifyAll(names []string, job verify.Job, timeout time.Duration, asJSON bool) error {
	ctx, stop := interruptible()
	defer stop()
	results, errs, done := make([]verify.Result, len(names)), make([]error, len(names)), make([]chan struct{}, len(names))
	for i := range done {
		done[i] = make(chan struct{})
	}
	go func() {
		var group errgroup.Group
		group.SetLimit(runtime.GOMAXPROCS(0))
		for i, name := range names {
			group.Go(func() error {
				defer close(done[i])
				results[i], errs[i] = verify.Run(ctx, verify.Job{Spec: name, Bounds: job.Bounds, Switch: job.Switch}, timeout)
				return nil
			})
		}
	}()
	finished, holds := []verify.Result{}, true
	for i, name := range names {
		if <-done[i]; errs[i] != nil {
			errs[i] = fmt.Errorf("%s: %w", name, errs[i])
			continue
		}
		if finished, holds = append(finished, results[i]), holds && results[i].Holds(); !asJSON {
			a.printVerified(results[i])
		}
	}
	if asJSON {
		errs = append(errs, printJSON(a.stdout, finished))
	}
	switch err := errors.Join(errs...); {
	case err != nil:
		return failed(ctx, err)
	case !holds:
		return failure{errors.New("a theorem or the conjecture has a counterexample")}
	}
	return nil
}

func (a *app) printVerified(r verify.Result) {
	b := r.Bounds
	fmt.Fprintf(a.stdout, "%s: %d threads, X of up to %d steps, Y of up to %d, and any %d calls from every point of H\n  calls: %s\n",
		r.Spec, b.Threads, b.Setup, b.Region, b.Calls, strings.Join(r.Alphabet, " "))
	if r.Undecided > 0 {
		fmt.Fprintf(a.stdout, "  left out: %d regions whose commutativity is unknown\n", r.Undecided)
	}
	outcome := func(name string, o verify.Outcome) {
		yes := map[bool]string{true: "yes", false: "NO"}
		fmt.Fprintf(a.stdout, "  %s: in the spec %s, conflict-free %s (%d regions, %d call sequences, %d steps of Y)\n",
			name, yes[o.Incorrect == nil], yes[o.Conflicting == nil], o.Regions, o.Runs, o.Steps)
		for _, c := range []*verify.Counterexample{o.Incorrect, o.Conflicting} {
			if c != nil {
				fmt.Fprintf(a.stdout, "    %d regions fail; a shortest counterexample:\n      X:     [%s]\n      Y:     [%s]\n      calls: [%s]\n      %s\n",
					o.Failing, strings.Join(c.X, "; "), strings.Join(c.Y, "; "), strings.Join(c.Calls, "; "), c.Why)
			}
		}
	}
	if outcome("oracle", r.Oracle); r.Reference != "" {
		outcome("emulating, on "+r.Reference, r.Emulating)
		if r.Conjecture.Regions == 0 {
			fmt.Fprintf(a.stdout, "  the conjecture: not tested, since the instances of %s have no Key method\n", r.Reference)
			return
		}
		outcome("the conjecture (emulating, where Y commutes as exhibited)", r.Conjecture)
	}
}
