// Package naming finds the workload, the implementation and the thread count in
// the names of Go benchmarks.
//
// One name alone cannot tell: in Get/locked/hit=50 any part might be the
// implementation. So all names are read together, the result says how they were
// read, and a [Rule] overrules it. Two names never get the same place.
package naming

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// MaxThreads is the highest thread count that a name can hold.
const MaxThreads = 1 << 16

// Unnamed is the workload of rivals whose names have nothing in common.
const Unnamed = "Benchmarks"

// A Benchmark is a name as go test prints it, less the word "Benchmark".
type Benchmark struct {
	Package string // empty unless packages have to be told apart
	Name    string
}

// A Place is where a benchmark's samples belong.
type Place struct {
	Workload, Impl string
	Threads        int
	// CPUs is GOMAXPROCS. It differs from Threads if a part of the name counts the threads.
	CPUs int
}

// A Reading is a place for each benchmark.
type Reading struct {
	Places map[Benchmark]Place
	How    string   // a sentence, with an example
	Doubts []string // where another reading is as likely
}

// A name is a benchmark on its way to a place.
type name struct {
	Benchmark
	Place
	// fields are the function and then the parts between slashes, less the thread count.
	fields []string
	// numbers has each field's position in the name as it was printed.
	numbers []int
	// located is true once the workload holds the package, or does not need to.
	located bool
}

func (n *name) function() string { return n.fields[0] }

// without joins the fields, less those at the given indexes.
func (n *name) without(indexes ...int) string {
	var rest []string
	for i, field := range n.fields {
		if !slices.Contains(indexes, i) {
			rest = append(rest, field)
		}
	}
	return strings.Join(rest, "/")
}

// Read places the benchmarks, which may repeat. It fails only if the rule does not fit them.
func Read(benchmarks []Benchmark, rule Rule) (Reading, error) {
	var names []*name
	reading := Reading{Places: map[Benchmark]Place{}}
	for _, b := range benchmarks {
		if _, seen := reading.Places[b]; !seen {
			reading.Places[b] = Place{}
			names = append(names, &name{Benchmark: b})
		}
	}
	if len(names) == 0 {
		return reading, nil
	}
	reading.Doubts = cutSuffixes(names, rule.threads)
	if err := countThreads(names, rule.threads); err != nil {
		return Reading{}, err
	}
	rest, err := rule.place(names)
	if err != nil {
		return Reading{}, err
	}
	for _, inPackage := range groupBy(rest, func(n *name) string { return n.Package }) {
		guessPlaces(inPackage)
	}
	for _, n := range names {
		if n.Package != "" && !n.located {
			n.Workload = n.Package + "." + n.Workload
		}
	}
	if err := keepApart(names, rule); err != nil {
		return Reading{}, err
	}
	for _, n := range names {
		reading.Places[n.Benchmark] = n.Place
	}
	reading.How = describe(names)
	return reading, nil
}

// keepApart refuses a rule that would pool two benchmarks, and takes back a guess that would.
func keepApart(names []*name, rule Rule) error {
	point := func(n *name) Place { return Place{Workload: n.Workload, Impl: n.Impl, Threads: n.Threads} }
	for _, same := range groupBy(names, point) {
		if len(same) == 1 {
			continue
		}
		if rule.workload != nil && rule.impl != nil {
			return fmt.Errorf("the samples of Benchmark%s and Benchmark%s would be pooled; add what tells them apart to workload= or impl=", same[0].Name, same[1].Name)
		}
		for _, n := range same {
			n.Impl = "Benchmark" + n.Name
			n.Workload = strings.TrimPrefix(n.Package+"."+n.Impl, ".")
		}
	}
	return nil
}

// describe shows the reading on the name with the most threads, where every role is in plain sight.
func describe(names []*name) string {
	n := slices.MaxFunc(names, func(a, b *name) int { return cmp.Compare(a.Threads, b.Threads) })
	if n.Workload == n.Impl {
		return fmt.Sprintf("Names are read so: Benchmark%s is %s on %s.", n.Name, n.Impl, text.Plural(n.Threads, "thread"))
	}
	return fmt.Sprintf("Names are read so: Benchmark%s is workload %s, implementation %s, %s.", n.Name, n.Workload, n.Impl, text.Plural(n.Threads, "thread"))
}

// groupBy keeps the order in which the keys first appear.
func groupBy[T any, K comparable](items []T, key func(T) K) (groups [][]T) {
	index := map[K]int{}
	for _, item := range items {
		k := key(item)
		if _, ok := index[k]; !ok {
			index[k] = len(groups)
			groups = append(groups, nil)
		}
		groups[index[k]] = append(groups[index[k]], item)
	}
	return groups
}

func varies[T any, K comparable](items []T, key func(T) K) bool {
	return slices.ContainsFunc(items, func(item T) bool { return key(item) != key(items[0]) })
}
