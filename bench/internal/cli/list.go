package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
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
	Name    string          `json:"name"`
	Spec    string          `json:"spec,omitempty"`
	Claim   workloads.Claim `json:"claim,omitempty"`
	Default bool            `json:"default"`
	Impls   []string        `json:"implementations"`
	Doc     string          `json:"doc"`
}

func (a *app) list() *cobra.Command {
	cmd := &cobra.Command{Use: "list", Short: "List the specs, implementations and workloads", Args: takes(0, 0)}
	asJSON := cmd.Flags().Bool("json", false, "print JSON")
	cmd.RunE = func(*cobra.Command, []string) error {
		l := a.listing()
		if *asJSON {
			return printJSON(a.stdout, l)
		}
		var specs, impls, works [][]string
		for _, s := range l.Specs {
			specs = append(specs, []string{s.Name, strings.Join(s.Calls, " "), s.Doc})
		}
		for _, i := range l.Impls {
			impls = append(impls, []string{i.Name, cmp.Or(i.Spec, "-"), i.Doc})
		}
		for _, w := range l.Workloads {
			works = append(works, []string{w.Name + map[bool]string{true: " *"}[w.Default], cmp.Or(w.Spec, "-"), cmp.Or(string(w.Claim), "-"), w.Doc})
		}
		left := []bool{true, true, true, true}
		fmt.Fprintf(a.stdout, "Specs:\n%s\nImplementations, with their specs (a spec's first is its reference):\n%s\nWorkloads, with their specs and claims (* runs by default):\n%s",
			text.Table(specs, left), text.Table(impls, left), text.Table(works, left))
		return nil
	}
	return cmd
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
