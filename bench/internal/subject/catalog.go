// Package subject joins a workload to an implementation: it finds both in the
// catalogue, builds instances, and checks them before anything is timed.
package subject

import (
	"errors"
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/workloads"
)

// The implementations that the harness adds.
const (
	Oracle    = samples.Oracle
	Emulating = samples.Emulating
	Noop      = samples.Noop
)

// A Catalog is a catalogue that has been validated.
type Catalog struct{ workloads.Catalog }

// Names go into benchmark names, flags and lists, so they hold no space, slash or comma.
// Counting to 64 in the pattern would take megabytes and milliseconds, in every child.
var namePattern = regexp.MustCompile(`^[\pL\pN][\pL\pN_.+-]*$`)

func validName(name string) bool {
	return utf8.RuneCountInString(name) <= 64 && namePattern.MatchString(name)
}

// NewCatalog merges catalogues, and says what is wrong with them.
func NewCatalog(parts ...workloads.Catalog) (*Catalog, error) {
	c := new(Catalog)
	for _, p := range parts {
		c.Impls, c.Workloads = append(c.Impls, p.Impls...), append(c.Workloads, p.Workloads...)
		for _, s := range p.Specs {
			c.addSpec(s)
		}
	}
	var errs []error
	seen := map[string]bool{}
	name := func(kind, name string) {
		if !validName(name) {
			errs = append(errs, fmt.Errorf("%s is named %q; a name is up to 64 letters, digits and _.+-", kind, name))
		} else if seen[kind+name] {
			errs = append(errs, fmt.Errorf("%s is named %q, which is taken", kind, name))
		}
		seen[kind+name] = true
	}
	impl := func(owner string, i machine.Impl) {
		kind := "an implementation of " + owner
		seen[kind+Oracle], seen[kind+Emulating], seen[kind+Noop] = true, true, true
		if name(kind, i.Name); i.New == nil {
			errs = append(errs, fmt.Errorf("implementation %s has no New", i.Name))
		}
	}
	for _, i := range c.Impls {
		if i.Spec == nil {
			return nil, fmt.Errorf("implementation %s has no Spec; give it one, or list it in a workload's Impls", i.Name)
		}
		c.addSpec(i.Spec)
		impl("spec "+i.Spec.Name, i)
	}
	for i := range c.Workloads {
		w := &c.Workloads[i]
		name("a workload", w.Name)
		c.addSpec(w.Spec)
		for _, i := range w.Impls {
			impl("workload "+w.Name, i)
		}
		if err := c.validate(w); err != nil {
			errs = append(errs, fmt.Errorf("workload %s %w", w.Name, err))
		}
	}
	for _, s := range c.Specs {
		name("a spec", s.Name)
		if s.New == nil || len(s.Ops) == 0 || len(s.Names) > 255 || slices.ContainsFunc(s.Ops, func(op specs.Signature) bool { return len(op.Params) > 2 }) {
			errs = append(errs, fmt.Errorf("spec %s needs New, and Ops of at most 2 parameters each, and at most 255 Names", s.Name))
		}
	}
	return c, errors.Join(errs...)
}

func (c *Catalog) addSpec(s *specs.Spec) {
	if s != nil && !slices.Contains(c.Specs, s) {
		c.Specs = append(c.Specs, s)
	}
}

func (c *Catalog) validate(w *workloads.Workload) error {
	claims := []workloads.Claim{workloads.Inside, workloads.NonCommuting, workloads.Diverges}
	reasoned := w.Reasoned != workloads.Reasoning{}
	switch {
	case w.Run == nil:
		return errors.New("has no Run")
	case w.Limit < 0:
		return errors.New("has a negative Limit")
	case w.Spec == nil && (len(w.Impls) == 0 || w.Claim != ""):
		return errors.New("has no Spec, so it needs Impls and can make no Claim")
	case w.Spec != nil && (len(w.Impls) > 0 || len(c.ImplsOf(w.Spec)) == 0):
		return fmt.Errorf("has a Spec, so the implementations of %s go in the catalogue's Impls", w.Spec.Name)
	case w.Spec != nil && !slices.Contains(claims, w.Claim):
		return fmt.Errorf("has a Spec, so it needs a Claim, one of %v", claims)
	case w.Spec != nil && w.Processes:
		return errors.New("has a Spec, so it cannot set Processes")
	case w.Spec != nil && reasoned:
		return errors.New("has a Spec, so its Claim is checked and it cannot set Reasoned")
	case reasoned && (w.Reasoned.Why == "" || w.Reasoned.Commutes != specs.Yes && w.Reasoned.Commutes != specs.No):
		return errors.New("sets Reasoned, which needs a Why, and Commutes of specs.Yes or specs.No")
	case (w.Claim == workloads.Diverges) != (len(w.Shares) > 0) || slices.ContainsFunc(w.Shares, func(p int) bool { return p < 0 || p > 99 }):
		return errors.New("needs Shares, each from 0 to 99, if and only if it claims Diverges")
	}
	for _, name := range w.Default {
		if !slices.Contains(c.ImplNames(w), name) {
			return fmt.Errorf("has no implementation %q for its Default", name)
		}
	}
	return nil
}

// Spec finds a spec by name.
func (c *Catalog) Spec(name string) (*specs.Spec, error) {
	i, err := find("spec", name, c.Specs, func(s *specs.Spec) string { return s.Name })
	if err != nil {
		return nil, err
	}
	return c.Specs[i], nil
}

// Workload finds a workload by name.
func (c *Catalog) Workload(name string) (*workloads.Workload, error) {
	i, err := find("workload", name, c.Workloads, func(w workloads.Workload) string { return w.Name })
	if err != nil {
		return nil, err
	}
	return &c.Workloads[i], nil
}

// Expand returns the workloads' names that the patterns match, each once, in the
// order of the patterns and then of the catalogue. A pattern is a name, or has
// the wildcards of [path.Match]. One that matches nothing is an error.
func (c *Catalog) Expand(patterns []string) ([]string, error) {
	var names []string
	for _, pattern := range patterns {
		matched, err := c.match(pattern)
		if err != nil {
			return nil, err
		}
		for _, name := range matched {
			if !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
	}
	return names, nil
}

func (c *Catalog) match(pattern string) ([]string, error) {
	if !strings.ContainsAny(pattern, "*?[") {
		_, err := c.Workload(pattern)
		return []string{pattern}, err
	}
	var names []string
	for _, w := range c.Workloads {
		matches, err := path.Match(pattern, w.Name)
		if err != nil {
			return nil, fmt.Errorf("%q is not a pattern: its wildcards are *, ? and [a-z]", pattern)
		}
		if matches {
			names = append(names, w.Name)
		}
	}
	if len(names) == 0 {
		return nil, fmt.Errorf("no workload matches %q; the list command shows them all", pattern)
	}
	return names, nil
}

// Impl finds an implementation of a spec. The empty name is the reference.
func (c *Catalog) Impl(spec *specs.Spec, name string) (machine.Impl, error) {
	impls := c.ImplsOf(spec)
	if name == "" && len(impls) > 0 {
		return impls[0], nil
	}
	i, err := find(spec.Name+" implementation", name, impls, func(i machine.Impl) string { return i.Name })
	if err != nil {
		return machine.Impl{}, err
	}
	return impls[i], nil
}

// ImplsOf returns a spec's implementations, the reference first.
func (c *Catalog) ImplsOf(spec *specs.Spec) []machine.Impl {
	return slices.DeleteFunc(slices.Clone(c.Impls), func(i machine.Impl) bool { return i.Spec != spec })
}

// ImplNames lists what a workload can run on. Whether an inside workload really
// runs on emulating is up to [Catalog.CheckClaim].
func (c *Catalog) ImplNames(w *workloads.Workload) (names []string) {
	for _, i := range c.impls(w) {
		names = append(names, i.Name)
	}
	if w.Spec != nil {
		names = append(names, Oracle)
	}
	if w.Claim == workloads.Inside {
		names = append(names, Emulating)
	}
	return append(names, Noop)
}

func (c *Catalog) impls(w *workloads.Workload) []machine.Impl {
	if w.Spec == nil {
		return w.Impls
	}
	return c.ImplsOf(w.Spec)
}

func find[T any](kind, name string, list []T, nameOf func(T) string) (int, error) {
	names := make([]string, len(list))
	for i, item := range list {
		if names[i] = nameOf(item); names[i] == name {
			return i, nil
		}
	}
	if len(names) == 0 {
		return 0, fmt.Errorf("this binary has no %s", kind)
	}
	return 0, fmt.Errorf("no %s is named %q; choose from %s", kind, name, choices(name, names))
}

// choices lists the names, or of a long list those that begin most like the one that was typed.
func choices(typed string, names []string) string {
	const most = 12
	if len(names) <= most {
		return strings.Join(names, ", ")
	}
	var alike []string
	for end := len(typed); len(alike) == 0; end-- {
		alike = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, typed[:end]) })
	}
	return strings.Join(alike[:min(len(alike), most)], ", ") + ", or the others that the list command shows"
}
