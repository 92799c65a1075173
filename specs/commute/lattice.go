package commute

import (
	"fmt"
	"slices"

	"github.com/scrbench/scrbench/specs"
)

// A lattice has a point for each choice of a prefix from every thread. The
// paths to a point are exactly the reorderings of one another, so a point needs
// only the distinct states that its paths reach, and whether some path is invalid.
type lattice struct {
	threads   [][]specs.Step
	width     int  // how many states a point keeps
	truncated bool // some point had more
}

// A path is a sequence of steps, linked backwards. The empty path is nil.
type path struct {
	before *path
	step   specs.Step
}

func (p *path) steps() []specs.Step {
	steps := []specs.Step{}
	for ; p != nil; p = p.before {
		steps = append(steps, p.step)
	}
	slices.Reverse(steps)
	return steps
}

type arrival struct {
	state specs.State
	key   string
	path  *path
}

type point struct {
	id      int // the threads' prefix lengths, in mixed radix
	valid   []arrival
	invalid *path
}

func (l *lattice) walk(start specs.State, monotonic bool, z *suffixSearch) Result {
	level := []*point{{valid: []arrival{{state: start}}}}
	undecided := false
	for {
		next := l.advance(level)
		if monotonic || len(next) == 0 {
			witness, open := judge(level, z)
			if witness != nil {
				return Result{Verdict: specs.No, Witness: witness}
			}
			undecided = undecided || open
		}
		if len(next) == 0 {
			break
		}
		level = next
	}
	switch {
	case undecided:
		return Result{Verdict: specs.Unknown, Bound: z.bound()}
	case l.truncated:
		return Result{Verdict: specs.Unknown, Bound: fmt.Sprintf("the reorderings of one prefix reach more than %d states", l.width)}
	}
	return Result{Verdict: specs.Yes}
}

// advance returns the points that are one step past those of level.
func (l *lattice) advance(level []*point) []*point {
	var next []*point
	byID := map[int]*point{}
	for _, from := range level {
		stride := 1
		for _, steps := range l.threads {
			if done := from.id / stride % (len(steps) + 1); done < len(steps) {
				to := byID[from.id+stride]
				if to == nil {
					to = &point{id: from.id + stride}
					byID[to.id] = to
					next = append(next, to)
				}
				l.extend(from, to, steps[done])
			}
			stride *= len(steps) + 1
		}
	}
	return next
}

func (l *lattice) extend(from, to *point, s specs.Step) {
	if from.invalid != nil && to.invalid == nil {
		to.invalid = &path{from.invalid, s}
	}
	for _, a := range from.valid {
		state := a.state.Clone()
		if !state.Step(s.Thread, s.Call, s.Response) {
			if to.invalid == nil {
				to.invalid = &path{a.path, s}
			}
			continue
		}
		key := state.Key()
		switch {
		case slices.ContainsFunc(to.valid, func(b arrival) bool { return b.key == key }):
		case len(to.valid) == l.width:
			l.truncated = true
		default:
			to.valid = append(to.valid, arrival{state, key, &path{a.path, s}})
		}
	}
}

// judge looks for the best witness among points of one length. open says that
// some states differ though no suffix was found to show it.
func judge(level []*point, z *suffixSearch) (best *Witness, open bool) {
	for _, p := range level {
		if len(p.valid) > 0 && p.invalid != nil {
			return &Witness{p.valid[0].path.steps(), p.invalid.steps(), []specs.Step{}}, false
		}
	}
	for _, p := range level {
		for i := 1; i < len(p.valid); i++ {
			a, b := p.valid[0], p.valid[i]
			suffix, swapped := z.distinguish(a, b)
			if swapped {
				a, b = b, a
			}
			switch {
			case suffix == nil:
				open = true
			case best == nil || len(suffix) < len(best.Suffix):
				best = &Witness{a.path.steps(), b.path.steps(), suffix}
			}
			if best != nil && len(best.Suffix) == 1 {
				return best, false
			}
		}
	}
	return best, open
}
