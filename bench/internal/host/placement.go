package host

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// A Placement is an order in which threads take CPUs.
type Placement string

// The placements.
const (
	Compact Placement = "compact" // fill a cache, a node, a socket, a thread to a core; siblings last
	Scatter Placement = "scatter" // deal across sockets, nodes and caches; siblings last
	SMT     Placement = "smt"     // compact, but siblings first
)

// Order returns the CPUs in the order in which threads take them.
func (t Topology) Order(p Placement) (Topology, error) {
	cores := groups(t, core)
	var order Topology
	switch p {
	case SMT:
		for _, c := range fill(layer(cores, 0), socket, node, cache) {
			order = append(order, cores[slices.IndexFunc(cores, func(g Topology) bool { return g[0] == c })]...)
		}
	case Compact, Scatter:
		arrange := map[Placement]func(Topology, ...func(CPU) int) Topology{Compact: fill, Scatter: deal}[p]
		for i := 0; len(order) < len(t); i++ {
			order = append(order, arrange(layer(cores, i), socket, node, cache)...)
		}
	default:
		return nil, fmt.Errorf("--placement %s: choose compact, scatter or smt", p)
	}
	return order, nil
}

// groups splits t by part, in order of first appearance.
func groups(t Topology, part func(CPU) int) (list []Topology) {
	index := map[int]int{}
	for _, c := range t {
		if _, ok := index[part(c)]; !ok {
			index[part(c)], list = len(list), append(list, nil)
		}
		list[index[part(c)]] = append(list[index[part(c)]], c)
	}
	return list
}

// layer returns the i-th CPU of each group that has one.
func layer(list []Topology, i int) (t Topology) {
	for _, g := range list {
		if i < len(g) {
			t = append(t, g[i])
		}
	}
	return t
}

func fastestFirst(t Topology) Topology {
	return slices.SortedStableFunc(slices.Values(t), func(a, b CPU) int { return cmp.Compare(b.speed, a.speed) })
}

func fill(t Topology, parts ...func(CPU) int) (order Topology) {
	if t = fastestFirst(t); len(parts) == 0 {
		return t
	}
	list := groups(t, parts[0])
	// Where a node spans sockets, those sockets are neighbours.
	slices.SortStableFunc(list, func(a, b Topology) int { return cmp.Compare(a[0].Node, b[0].Node) })
	for _, g := range list {
		order = append(order, fill(g, parts[1:]...)...)
	}
	return order
}

func deal(t Topology, parts ...func(CPU) int) (order Topology) {
	if len(parts) == 0 {
		return fastestFirst(t)
	}
	list := groups(t, parts[0])
	for i, g := range list {
		list[i] = deal(g, parts[1:]...)
	}
	for i := 0; len(order) < len(t); i++ {
		order = append(order, layer(list, i)...)
	}
	return order
}

// Boundaries returns the thread counts after which an order moves on to a new
// socket, and the count after which it starts on SMT siblings (0 if there is none).
func (t Topology) Boundaries() (sockets []int, smt int) {
	cores := map[int]bool{}
	for i, c := range t {
		if cores[c.Core] {
			if i > 1 {
				smt = i
			}
			break
		}
		cores[c.Core] = true
	}
	return t.crossings(socket), smt
}

// crossings returns each count at which the order has used every core of the
// parts so far, and enters another.
func (t Topology) crossings(part func(CPU) int) (counts []int) {
	size := map[int]int{}
	for _, g := range groups(t, core) {
		size[part(g[0])]++
	}
	entered, used, unused := map[int]bool{}, map[int]bool{}, 0
	for i, c := range t {
		if !entered[part(c)] {
			if i > 0 && unused == 0 {
				counts = append(counts, i)
			}
			entered[part(c)], unused = true, unused+size[part(c)]
		}
		if !used[c.Core] {
			used[c.Core], unused = true, unused-1
		}
	}
	return counts
}

// Sweep returns the default thread counts for an order: 1, 2, the boundaries
// and the maximum, and enough between them to show the curve.
func (t Topology) Sweep() []int {
	const enough, mostSockets = 12, 10
	sockets, smt := t.Boundaries()
	counts := []int{1, min(2, len(t)), len(t), max(smt, 1), lowest(t.crossings(cache), 1), lowest(t.crossings(node), 1)}
	for i := 0; i < len(sockets); i += (len(sockets) + mostSockets - 1) / mostSockets {
		counts = append(counts, sockets[i])
	}
	slices.Sort(counts)
	counts = slices.Compact(counts)
	// Split the widest gap on a square-root scale, which suits linear and log axes alike.
	for len(counts) < min(enough, len(t)) {
		at, widest := 0, 0.0
		for i := 1; i < len(counts); i++ {
			if gap := math.Sqrt(float64(counts[i])) - math.Sqrt(float64(counts[i-1])); gap > widest && counts[i]-counts[i-1] > 1 {
				at, widest = i, gap
			}
		}
		lo, hi := counts[at-1], counts[at]
		step := 1
		for 4*step <= hi-lo {
			step *= 2
		}
		counts = slices.Insert(counts, at, max((lo+hi)/2/step*step, lo/step*step+step))
	}
	return counts
}
