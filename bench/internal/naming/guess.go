package naming

import (
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// A fitness is how much the values at one position of a function's names look like implementations.
type fitness int

const (
	parameter    fitness = iota // size=64, len-16, 1024
	loneWord                    // the same in every name
	keyedWords                  // mode=fast, mode=safe
	bareWords                   // locked, striped
	likelyKey                   // kind=locked
	implKeyGiven                // impl=locked
)

var (
	likelyKeys = []string{"implementation", "variant", "algo", "algorithm", "lib", "library", "backend", "engine"}
	numbered   = regexp.MustCompile(`^-?\d|[=:_-]-?\d[\w.%]*$`)
	number     = regexp.MustCompile(`\d[\d.]*[kKMG]?i?B?`)
)

// A function is the benchmarks of one top-level function.
type function struct {
	names    []*name
	position int      // of the field that best stands for the implementation; 0 if there are no parts
	values   []string // at that position, sorted
	fitness  fitness
}

func newFunction(names []*name) function {
	var positions []map[string]bool
	for _, n := range names {
		for i, part := range n.fields[1:] {
			if i == len(positions) {
				positions = append(positions, map[string]bool{})
			}
			positions[i][part] = true
		}
	}
	f := function{names: names}
	for i, set := range positions {
		values := slices.Sorted(maps.Keys(set))
		fit := fitnessOf(values)
		// Of two that are as good, the later is taken.
		if cmp.Or(cmp.Compare(fit, f.fitness), cmp.Compare(leaning(values), leaning(f.values))) >= 0 || f.position == 0 {
			f.position, f.values, f.fitness = i+1, values, fit
		}
	}
	return f
}

func fitnessOf(values []string) fitness {
	k, _, keyed := strings.Cut(values[0], "=")
	allNumbered := !slices.ContainsFunc(values, func(v string) bool { return !numbered.MatchString(v) })
	switch {
	case slices.ContainsFunc(values, func(v string) bool { return strings.HasPrefix(v, "impl=") }):
		return implKeyGiven
	case keyed && slices.Contains(likelyKeys, strings.ToLower(k)):
		return likelyKey
	case allNumbered || len(values) > 1 && !varies(values, pattern):
		return parameter
	case len(values) == 1:
		return loneWord
	case keyed:
		return keyedWords
	}
	return bareWords
}

// pattern is the same for size64 and size1K.
func pattern(value string) string { return number.ReplaceAllString(value, "#") }

// shape is the same for functions that run the same sub-benchmarks.
func (f function) shape() string {
	if f.fitness == parameter {
		return pattern(f.names[0].without(0))
	}
	return strings.Join(f.values, " ")
}

// guessPlaces places the names of one package.
func guessPlaces(names []*name) {
	var functions []function
	for _, group := range groupBy(names, (*name).function) {
		functions = append(functions, newFunction(group))
	}
	for _, family := range groupBy(functions, function.shape) {
		titles := make([]string, len(family))
		for i, f := range family {
			titles[i] = f.names[0].function()
		}
		var rivals map[string]Place
		if functionsAreRivals(family[0], titles) {
			rivals = placeRivals(titles)
		}
		for _, f := range family {
			for _, n := range f.names {
				if rival, ok := rivals[n.function()]; ok {
					n.placeAsRival(rival)
				} else {
					n.placeByPart(f)
				}
			}
		}
	}
}

// functionsAreRivals tells Locked/Get and Striped/Get from Get/locked and Put/locked.
func functionsAreRivals(f function, titles []string) bool {
	switch {
	case len(titles) < 2 || f.fitness >= likelyKey:
		return false
	case f.fitness == parameter:
		return true
	}
	return leaning(titles) > leaning(f.values)
}

func (n *name) placeAsRival(rival Place) {
	workload := strings.Trim(rival.Workload+"/"+n.without(0), "/")
	n.Workload, n.Impl = cmp.Or(workload, Unnamed), rival.Impl
}

func (n *name) placeByPart(f function) {
	i := min(f.position, len(n.fields)-1)
	if given := slices.IndexFunc(n.fields, func(field string) bool { return strings.HasPrefix(field, "impl=") }); given > 0 {
		i = given
	}
	if i == 0 {
		n.Workload, n.Impl = n.function(), n.function()
		return
	}
	n.Workload, n.Impl = n.without(i), cmp.Or(shownValue(n.fields[i]), n.function())
}
