package naming

import (
	"regexp"
	"slices"
	"strings"
)

const (
	// More functions than this are a package's whole suite, and would not fit in one plot.
	maxRivals = 14
	// The search for a grid is cubic at worst.
	maxInGrid = 200
)

var word = regexp.MustCompile(`\p{Lu}+\p{Ll}*|\p{Ll}+|\d+|[^\p{Lu}\p{Ll}\d_-]+`)

// These only break ties, such as which half of MutexRead is the implementation.
var (
	implWords = regexp.MustCompile(`(?i)mutex|locked|lockfree|spin|atomic|sync|shard|stripe|chan|std|naive|native|builtin|baseline|pool|ring|tree|list|^(old|new|rw|cas|map)$`)
	workWords = regexp.MustCompile(`(?i)^(\d+|get|set|put|add|inc|read|write|load|store|delete|insert|remove|update|push|pop|enqueue|dequeue|` +
		`lookup|range|mixed|hit|miss|small|medium|large|encode|decode|parallel|serial|uniform|zipf|random|sequential)(s|es)?$`)
)

// leaning is positive if the texts sound like implementations, and negative if like workloads.
func leaning(texts []string) float64 {
	texts = texts[:min(len(texts), maxInGrid)]
	total := 0
	for _, t := range texts {
		words := word.FindAllString(t, 32)
		if slices.ContainsFunc(words, implWords.MatchString) {
			total++
		}
		if slices.ContainsFunc(words, workWords.MatchString) {
			total--
		}
	}
	return float64(total) / float64(max(len(texts), 1))
}

// placeRivals gives a workload and an implementation to each function that has a rival.
func placeRivals(functions []string) map[string]Place {
	places := placeGrid(functions)
	rest := slices.DeleteFunc(slices.Clone(functions), func(f string) bool {
		_, placed := places[f]
		return placed
	})
	groups := [][]string{rest}
	if len(rest) > maxRivals {
		groups = groupBy(rest, word.FindString)
	}
	for _, group := range groups {
		if len(group) < 2 {
			continue
		}
		workload := commonWords(group)
		for _, f := range group {
			places[f] = Place{Workload: workload, Impl: f}
		}
	}
	return places
}

// commonWords returns "Counter" for CounterMutex and CounterAtomic, or for MutexCounter and AtomicCounter.
func commonWords(functions []string) string {
	common := word.FindAllString(functions[0], 32)
	for _, f := range functions[1:] {
		words := word.FindAllString(f, 32)
		common = slices.DeleteFunc(common, func(w string) bool { return !slices.Contains(words, w) })
	}
	return strings.Join(common, "")
}

// A split is a function's name, cut between two words.
type split struct{ head, tail string }

func splits(function string) (list []split) {
	for i, at := range word.FindAllStringIndex(function, 16) {
		if i > 0 {
			list = append(list, split{head: strings.Trim(function[:at[0]], "_"), tail: function[at[0]:]})
		}
	}
	return list
}

// placeGrid finds names such as MutexRead, MutexWrite, ChanRead and ChanWrite,
// where two heads each come with the same two tails.
func placeGrid(functions []string) map[string]Place {
	places := map[string]Place{}
	if len(functions) > maxInGrid {
		return places
	}
	exists, tails, heads := map[split]bool{}, map[string][]string{}, map[string][]string{}
	for _, f := range functions {
		for _, s := range splits(f) {
			exists[s] = true
			tails[s.head] = append(tails[s.head], s.tail)
			heads[s.tail] = append(heads[s.tail], s.head)
		}
	}
	// support counts the other corners of the rectangles that s is a corner of.
	support := func(s split) (n int) {
		for _, head := range heads[s.tail] {
			for _, tail := range tails[s.head] {
				if head != s.head && tail != s.tail && exists[split{head: head, tail: tail}] {
					n++
				}
			}
		}
		return n
	}
	chosen := map[string]split{}
	var chosenHeads, chosenTails []string
	for _, f := range functions {
		most := 0
		for _, s := range splits(f) {
			if n := support(s); n > most {
				most, chosen[f] = n, s
			}
		}
		if most > 0 {
			chosenHeads, chosenTails = append(chosenHeads, chosen[f].head), append(chosenTails, chosen[f].tail)
		}
	}
	headsAreImpls := leaning(chosenHeads) >= leaning(chosenTails)
	for f, s := range chosen {
		places[f] = Place{Workload: s.head, Impl: s.tail}
		if headsAreImpls {
			places[f] = Place{Workload: s.tail, Impl: s.head}
		}
	}
	return places
}
