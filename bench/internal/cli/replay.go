package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/input"
	"github.com/scrbench/scrbench/bench/internal/replay"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
)

func (a *app) replay() *cobra.Command {
	cmd := &cobra.Command{Use: "replay SPEC FILE --calls FILE", Short: "Step the machine that is built for a history, and show each step's mode", Args: takes(2, 2),
		Example: "  " + a.name + " replay fd docs/examples/commute.txt --calls docs/examples/diverge.txt --machine emulating"}
	f := cmd.Flags()
	callsPath := f.String("calls", "", "the file of invocations to make")
	name := f.String("machine", subject.Oracle, "oracle (verified) or emulating (as first published)")
	reference := f.String("reference", "", "the implementation that emulating falls back on (default the spec's first)")
	timeout := f.Duration("timeout", 10*time.Minute, "give up after this long")
	asJSON := f.Bool("json", false, "print JSON")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		switch {
		case !subject.Constructed(*name):
			return fmt.Errorf("--machine %s: choose %s or %s", *name, subject.Oracle, subject.Emulating)
		case *timeout <= 0:
			return fmt.Errorf("--timeout %v: choose a time above 0", *timeout)
		case *callsPath == "":
			return errors.New("give the invocations to make with --calls FILE")
		case *callsPath == "-" && args[1] == "-":
			return errors.New("standard input can be read only once")
		}
		h, err := a.readHistory(args[0], args[1])
		if err != nil {
			return err
		}
		data, err := input.Read(*callsPath, a.stdin, maxHistory)
		if err != nil {
			return err
		}
		calls, err := h.notation.ParseCalls(input.Name(*callsPath), string(data))
		if err != nil {
			return err
		}
		ref, err := a.catalog.Impl(h.notation.Spec, *reference)
		if err != nil && (*reference != "" || *name == subject.Emulating) {
			return err
		}
		ctx, cancel := context.WithTimeout(context.Background(), *timeout)
		defer cancel()
		r, done, err := within(ctx, func() (replay.Result, error) {
			x, y, err := a.premises(h, *name, ref)
			if err != nil {
				return replay.Result{}, err
			}
			return replay.Run(h.notation, *name, ref, x, y, calls)
		})
		switch {
		case err != nil:
		case !done:
			err = failure{fmt.Errorf("no answer in %v; if the spec and the reference do not hang, raise --timeout", *timeout)}
		case *asJSON:
			err = printJSON(a.stdout, r)
		default:
			a.printReplay(r, ref.Name)
		}
		if err == nil && !r.Valid {
			return errNo
		}
		return err
	}
	return cmd
}

// premises returns H's steps. It only warns of a premise that the machine can be
// built without, since seeing it go wrong is the best way to see why it is one.
func (a *app) premises(h history, name string, ref machine.Impl) (x, y []specs.Step, err error) {
	if x, y, err = h.steps(); err != nil {
		return nil, nil, err
	}
	if err := h.probe(); err != nil {
		return nil, nil, err
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	spec := h.notation.Spec
	switch v, err := spec.Check(ctx, h.History()); {
	case err != nil:
		return nil, nil, err
	case v.Verdict == specs.No:
		return nil, nil, fmt.Errorf("%s; a machine is built only for a valid history", h.refusal(v))
	}
	r, err := decide(ctx, commute.SIMCommutes, spec, x, y)
	if _, crashed := errors.AsType[failure](err); crashed {
		return nil, nil, err
	}
	if r.Verdict != specs.Yes {
		a.warn("the region is not known to SIM-commute, so the machine may leave the spec; check says more")
	}
	if all := slices.Concat(x, y); name == subject.Emulating && len(all) <= maxExhibited && !machine.Exhibited(ref, len(h.notation.Threads)).Accepts(all) {
		a.warn(ref.Name + " does not produce this history, which the construction assumes that it does")
	}
	return x, y, nil
}

func (a *app) printReplay(r replay.Result, ref string) {
	var rows [][]string
	for _, s := range r.Steps {
		rows = append(rows, []string{fmt.Sprintf("%s: %s -> %s", s.Thread, s.Call, s.Response), string(s.Mode)})
	}
	fmt.Fprint(a.stdout, text.Table(rows, []bool{true, true}))
	if r.Valid {
		fmt.Fprintln(a.stdout, "valid: yes")
		return
	}
	fmt.Fprintf(a.stdout, "valid: no\n  %s\n", r.Error)
	if r.Bound != "" {
		fmt.Fprintf(a.stdout, "\nOther ways to initialise %s (%s):\n", ref, r.Bound)
	}
	for _, attempt := range r.Attempts {
		fmt.Fprintf(a.stdout, "  with [%s]\n", strings.Join(attempt.Calls, "; "))
		if len(attempt.Then) == 0 {
			fmt.Fprintln(a.stdout, "    no short sequence of calls leaves the spec")
			continue
		}
		fmt.Fprintf(a.stdout, "    %s leaves the spec, which allows %s\n", strings.Join(attempt.Then, "; "), strings.Join(attempt.Allowed, ", "))
	}
}
