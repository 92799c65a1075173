package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/input"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
)

const (
	maxHistory   = 16 << 20
	maxExhibited = 1000 // calls, since each question reruns the implementation
)

type checkResult struct {
	Valid     *bool            `json:"valid"` // null if a bound was reached
	Line      int              `json:"line,omitempty"`
	Allowed   []string         `json:"allowed,omitempty"`
	SI        specs.Verdict    `json:"si,omitempty"`
	SIM       specs.Verdict    `json:"sim,omitempty"`
	Witness   *subject.Witness `json:"witness,omitempty"`
	SIWitness *subject.Witness `json:"si_witness,omitempty"`
	Bound     string           `json:"bound,omitempty"`
	Error     string           `json:"error,omitempty"`
}

// A history is a file that has been parsed.
type history struct {
	specs.File
	name     string
	notation *specs.Notation
}

func (a *app) readHistory(specName, path string) (history, error) {
	spec, err := a.catalog.Spec(specName)
	if err != nil {
		return history{}, err
	}
	data, err := input.Read(path, a.stdin, maxHistory)
	if err != nil {
		return history{}, err
	}
	h := history{name: input.Name(path), notation: &specs.Notation{Spec: spec}}
	h.File, err = h.notation.Parse(h.name, string(data))
	return h, err
}

// probe makes sure that the spec can be searched, if this history needs a search.
func (h history) probe() error {
	all := h.History()
	if !h.HasRegion && all.Overlap() < 0 {
		return nil
	}
	alphabet := all.Steps()
	for _, i := range all.Pending() {
		alphabet = append(alphabet, specs.Step{Thread: all[i].Thread, Call: all[i].Call, Response: specs.NoResponse})
	}
	return subject.ProbeSpec(h.notation.Spec, alphabet)
}

// steps returns X and Y as atomic steps, or says why they are not.
func (h history) steps() (x, y []specs.Step, err error) {
	if i := h.X.Overlap(); i >= 0 {
		return nil, nil, fmt.Errorf("%s:%d: this call in X overlaps another or has no response there, so X leaves no one state for the region to start from; "+
			"write each call of X with its response, in the order in which they took effect", h.name, h.X[i].Line)
	}
	if pending := h.Y.Pending(); len(pending) > 0 {
		return nil, nil, fmt.Errorf("%s:%d: this call in the region never returns; whether calls commute depends on their responses, so give it one or remove it", h.name, h.Y[pending[0]].Line)
	}
	return h.X.Steps(), h.Y.Steps(), nil
}

func (a *app) check() *cobra.Command {
	cmd := &cobra.Command{Use: "check SPEC FILE", Short: "Say whether a history is valid, and whether its region commutes", Args: takes(2, 2),
		Example: "  " + a.name + " check fd docs/examples/commute.txt --exhibited gfd"}
	exhibited := cmd.Flags().String("exhibited", "", "ask of the histories that this implementation can produce")
	timeout := cmd.Flags().Duration("timeout", 30*time.Second, "answer unknown after this long")
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if *timeout <= 0 {
			return fmt.Errorf("--timeout %v: choose a time above 0", *timeout)
		}
		h, err := a.readHistory(args[0], args[1])
		if err != nil {
			return err
		}
		spec := h.notation.Spec
		if len(h.History()) == 0 {
			a.warn(h.name + " holds no calls")
		}
		if *exhibited != "" {
			impl, err := a.catalog.Impl(spec, *exhibited)
			if err != nil {
				return err
			}
			if calls := len(h.History().Steps()); calls > maxExhibited {
				return fmt.Errorf("%s has %d calls; with --exhibited the limit is %d", h.name, calls, maxExhibited)
			}
			spec = machine.Exhibited(impl, max(len(h.notation.Threads), 1))
		}
		ctx, cancel := context.WithTimeout(context.Background(), *timeout)
		defer cancel()
		r, words, err := h.check(ctx, spec)
		if err != nil {
			r.Error = err.Error()
		}
		if !*asJSON {
			fmt.Fprint(a.stdout, words)
		} else if err := printJSON(a.stdout, r); err != nil {
			return err
		}
		if err == nil && (r.Valid == nil || !*r.Valid || h.HasRegion && r.SIM != specs.Yes) {
			return errNo
		}
		return err
	}
	return cmd
}

// check returns the verdicts as data and in words, as far as it got.
func (h history) check(ctx context.Context, spec *specs.Spec) (r checkResult, words string, err error) {
	// Check stops by itself when ctx ends, and keeps what it has found, unless a step hangs.
	deadline, _ := ctx.Deadline()
	grace, cancel := context.WithDeadline(context.Background(), deadline.Add(time.Second))
	defer cancel()
	v, done, err := within(grace, func() (specs.Validity, error) {
		if err := h.probe(); err != nil {
			return specs.Validity{}, err
		}
		return spec.Check(ctx, h.History())
	})
	if err != nil {
		return r, "", fmt.Errorf("%s: %w", h.name, err)
	}
	if !done {
		v = specs.Validity{Verdict: specs.Unknown, Bound: outOfTime}
	}
	words = fmt.Sprintf("valid in %s: %s\n", spec.Name, v.Verdict)
	if r.Bound = v.Bound; v.Verdict == specs.Unknown {
		return r, words + "  " + v.Bound + "\n", nil
	}
	if r.Valid = new(v.Verdict == specs.Yes); !*r.Valid {
		r.Line, r.Allowed = h.History()[v.Index].Line, subject.Alternatives(h.notation, v)
		return r, words + "  " + h.refusal(v) + "\n", nil
	}
	if !h.HasRegion {
		return r, words, nil
	}
	x, y, err := h.steps()
	if err != nil {
		return r, words, err
	}
	sim, err := decide(ctx, commute.SIMCommutes, spec, x, y)
	si := sim // which implies it
	if err == nil && sim.Verdict != specs.Yes {
		si, err = decide(ctx, commute.SICommutes, spec, x, y)
	}
	if err != nil {
		return r, words, fmt.Errorf("%s: %w", h.name, err)
	}
	if si.Verdict == specs.No && sim.Verdict == specs.Unknown {
		sim = si
	}
	r.SI, r.SIWitness, r.SIM, r.Witness, r.Bound = si.Verdict, subject.Print(h.notation, si.Witness), sim.Verdict, subject.Print(h.notation, sim.Witness), cmp.Or(sim.Bound, si.Bound)
	words += fmt.Sprintf("SI-commutes: %s\nSIM-commutes: %s\n", r.SI, r.SIM)
	if r.Witness != nil {
		words += r.Witness.String() + "\n"
	}
	if r.Bound != "" {
		words += "  unknown, because " + r.Bound + "\n"
	}
	return r, words, nil
}

// refusal says which response is wrong, and what would have been right.
func (h history) refusal(v specs.Validity) string {
	all, n := h.History(), h.notation
	bad := all[v.Index]
	own := all[:v.Index+1].Restrict(bad.Thread)
	allowed := subject.Alternatives(n, v)
	message := fmt.Sprintf("%s:%d: %s is not allowed", h.name, bad.Line, n.Lines(own[len(own)-2:])[0])
	if len(allowed) == 0 {
		return message
	}
	return message + "; valid responses there include " + strings.Join(allowed, ", ")
}

const outOfTime = "the search ran out of time; raise --timeout"

func decide(ctx context.Context, search func(*specs.Spec, []specs.Step, []specs.Step) (commute.Result, error), spec *specs.Spec, x, y []specs.Step) (commute.Result, error) {
	r, done, err := within(ctx, func() (commute.Result, error) { return search(spec, x, y) })
	if !done {
		r = commute.Result{Verdict: specs.Unknown, Bound: outOfTime}
	}
	return r, err
}
