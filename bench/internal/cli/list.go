package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/workloads"
)

type listing struct {
	Specs     []listedSpec     `json:"specs"`
	Impls     []listedImpl     `json:"implementations"`
	Workloads []listedWorkload `json:"workloads"`
}

type listedSpec struct {
	Name  string   `json:"name"`
	Calls []string `json:"calls"`
	Doc   string   `json:"doc"`
}

type listedImpl struct {
	Name string `json:"name"`
	Spec string `json:"spec,omitempty"`
	Doc  string `json:"doc"`
}

type listedWorkload struct {
	Name     string           `json:"name"`
	Spec     string           `json:"spec,omitempty"`
	Claim    workloads.Claim  `json:"claim,omitempty"`
	Default  bool             `json:"default"`
	Impls    []string         `json:"implementations"`
	Doc      string           `json:"doc"`
	Reasoned *listedReasoning `json:"reasoned,omitempty"`
}

type listedReasoning struct {
	Commutes bool   `json:"commutes"`
	Why      string `json:"why"`
}

func (r *listedReasoning) verdict() string {
	if r.Commutes {
		return "commuting"
	}
	return "non-commuting"
}

func (a *app) list() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "list [WORKLOAD...]",
		Short:   "List the specs, implementations and workloads, or describe some workloads",
		Example: "  " + a.name + " list 'sys-pwrite*'",
	}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(_ *cobra.Command, patterns []string) error {
		names, err := a.catalog.Expand(patterns)
		if err != nil {
			return err
		}
		l := a.listing()
		if len(patterns) > 0 {
			l.Workloads = slices.DeleteFunc(l.Workloads, func(w listedWorkload) bool { return !slices.Contains(names, w.Name) })
		}
		switch {
		case *asJSON:
			return printJSON(a.stdout, l)
		case len(patterns) > 0:
			a.describe(l.Workloads)
		default:
			a.printListing(l)
		}
		return nil
	}
	return cmd
}

func (a *app) printListing(l listing) {
	var specRows, implRows, workloadRows [][]string
	for _, s := range l.Specs {
		specRows = append(specRows, []string{s.Name, strings.Join(s.Calls, " "), s.Doc})
	}
	for _, i := range l.Impls {
		implRows = append(implRows, []string{i.Name, cmp.Or(i.Spec, "-"), i.Doc})
	}
	var footnote string
	for _, w := range l.Workloads {
		name, claim := w.Name, cmp.Or(string(w.Claim), "-")
		if w.Default {
			name += " *"
		}
		if w.Reasoned != nil {
			claim = w.Reasoned.verdict() + "†"
			footnote = "† Reasoned, not machine-checked. `" + a.name + " list WORKLOAD` gives the reason.\n"
		}
		workloadRows = append(workloadRows, []string{name, cmp.Or(w.Spec, "-"), claim, w.Doc})
	}
	left := []bool{true, true, true, true}
	fmt.Fprintf(a.stdout, "Specs:\n%s\n", text.Table(specRows, left))
	fmt.Fprintf(a.stdout, "Implementations, with their specs (a spec's first is its reference):\n%s\n", text.Table(implRows, left))
	fmt.Fprintf(a.stdout, "Workloads, with their specs and claims (* runs by default):\n%s%s", text.Table(workloadRows, left), footnote)
}

func (a *app) describe(list []listedWorkload) {
	for _, w := range list {
		fmt.Fprintf(a.stdout, "%s: %s\n", w.Name, text.Line(cmp.Or(w.Doc, "no description")))
		if w.Reasoned != nil {
			fmt.Fprintf(a.stdout, "  %s (reasoned, not machine-checked): %s\n", w.Reasoned.verdict(), text.Line(w.Reasoned.Why))
		}
		if w.Spec != "" {
			fmt.Fprintf(a.stdout, "  %s (checked against the spec %s before each run)\n", w.Claim, w.Spec)
		}
		fmt.Fprintf(a.stdout, "  runs on %s\n", strings.Join(w.Impls, ", "))
	}
}

func (a *app) listing() listing {
	l := listing{Specs: []listedSpec{}, Workloads: []listedWorkload{}}
	for _, s := range a.catalog.Specs {
		listed := listedSpec{Name: s.Name, Doc: s.Doc}
		for _, op := range s.Ops {
			listed.Calls = append(listed.Calls, op.String())
		}
		l.Specs = append(l.Specs, listed)
	}
	for _, i := range a.catalog.Impls {
		l.Impls = append(l.Impls, listedImpl{i.Name, i.Spec.Name, i.Doc})
	}
	seen := map[listedImpl]bool{}
	for _, w := range a.catalog.Workloads {
		listed := listedWorkload{Name: w.Name, Claim: w.Claim, Default: !w.Extra, Impls: a.catalog.ImplNames(&w), Doc: w.Doc}
		if w.Spec != nil {
			listed.Spec = w.Spec.Name
		}
		if w.Reasoned.Commutes != "" {
			listed.Reasoned = &listedReasoning{Commutes: w.Reasoned.Commutes == specs.Yes, Why: w.Reasoned.Why}
		}
		l.Workloads = append(l.Workloads, listed)
		for _, i := range w.Impls {
			if impl := (listedImpl{Name: i.Name, Doc: i.Doc}); !seen[impl] {
				seen[impl], l.Impls = true, append(l.Impls, impl)
			}
		}
	}
	l.Impls = append(l.Impls, listedImpl{Name: subject.Oracle, Doc: "the verified construction, for any spec"},
		listedImpl{Name: subject.Emulating, Doc: "the published construction, where the region commutes in what the reference exhibits"},
		listedImpl{Name: subject.Noop, Doc: "an empty call through the same loop: the harness's floor"})
	return l
}
