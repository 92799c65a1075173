package commute

import (
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/specs"
)

// Budgets count steps tried, not time, so that verdicts repeat.
const (
	pairBudget   = 20_000
	totalBudget  = 400_000
	maxValues    = 48
	maxResponses = 4
	maxDepth     = 4_096
)

// A suffixSearch looks for a Z that one state accepts and another rejects.
type suffixSearch struct {
	// alphabets holds every call, and then each operation's calls alone: those
	// reach the long, plain suffixes, such as the takes that drain a queue.
	alphabets [][]specs.Step
	values    []specs.Response
	left      int
	depth     int // every Z up to this length was tried on every pair left open
	failed    map[[2]string]bool
}

func newSuffixSearch(spec *specs.Spec, h []specs.Step) *suffixSearch {
	z := &suffixSearch{left: totalBudget, depth: maxDepth, failed: map[[2]string]bool{}}
	var values []int64
	add := func(c specs.Call, r specs.Response) {
		for _, v := range []int64{c.A, c.B, int64(r)} {
			if v >= specs.MinValue && len(values) < maxValues && !slices.Contains(values, v) {
				values = append(values, v)
				z.values = append(z.values, specs.Response(v))
			}
		}
	}
	for _, c := range spec.Calls() {
		add(c, specs.NoResponse)
	}
	var threads []int
	for _, s := range h {
		add(s.Call, s.Response)
		if len(threads) == 0 || !spec.Anonymous && !slices.Contains(threads, s.Thread) {
			threads = append(threads, s.Thread)
		}
	}
	z.alphabets = make([][]specs.Step, 1+len(spec.Ops))
	for _, c := range spec.Calls(values...) {
		for _, t := range threads {
			s := specs.Step{Thread: t, Call: c}
			z.alphabets[0] = append(z.alphabets[0], s)
			z.alphabets[1+c.Op] = append(z.alphabets[1+c.Op], s)
		}
	}
	return z
}

func (z *suffixSearch) bound() string {
	return fmt.Sprintf("reorderings reach states not known to be equal, and no suffix of up to %d call(s) over %d argument values tells them apart",
		z.depth, len(z.values))
}

// distinguish returns a suffix that a accepts and b rejects, or the reverse if swapped.
func (z *suffixSearch) distinguish(a, b arrival) (suffix []specs.Step, swapped bool) {
	pair := [2]string{a.key, b.key}
	if z.failed[pair] {
		return nil, false
	}
	depth := 0
	for i, alphabet := range z.alphabets {
		found, swapped, reached := z.search(a.state, b.state, alphabet)
		if found != nil {
			return found.steps(), swapped
		}
		if i == 0 {
			depth = reached
		}
	}
	z.failed[pair], z.depth = true, min(z.depth, depth)
	return nil, false
}

// search is breadth first. It also returns the length that it covered in full.
func (z *suffixSearch) search(a, b specs.State, alphabet []specs.Step) (found *path, swapped bool, depth int) {
	type node struct {
		a, b specs.State
		path *path
	}
	stop := max(z.left-pairBudget, 0)
	seen := map[[2]string]bool{}
	for level := []node{{a, b, nil}}; len(level) > 0 && depth < maxDepth; depth++ {
		var next []node
		for _, n := range level {
			for _, s := range alphabet {
				if z.left <= stop {
					return nil, false, depth
				}
				for _, s.Response = range z.responses(n.a, n.b, s) {
					z.left--
					a, b := n.a.Clone(), n.b.Clone()
					okA, okB := a.Step(s.Thread, s.Call, s.Response), b.Step(s.Thread, s.Call, s.Response)
					if okA != okB {
						return &path{n.path, s}, okB, depth
					}
					if !okA {
						continue
					}
					if keys := [2]string{a.Key(), b.Key()}; keys[0] != keys[1] && !seen[keys] {
						seen[keys] = true
						next = append(next, node{a, b, &path{n.path, s}})
					}
				}
			}
		}
		level = next
	}
	return nil, false, depth
}

func (z *suffixSearch) responses(a, b specs.State, s specs.Step) []specs.Response {
	var all []specs.Response
	for _, state := range []specs.State{a, b} {
		list := state.Candidates(make([]specs.Response, 0, maxResponses), s.Thread, s.Call)
		if len(list) == maxResponses { // it may go on
			list = append(list, z.values...)
		}
		for _, r := range list {
			if !slices.Contains(all, r) {
				all = append(all, r)
			}
		}
	}
	return all
}
