package specs

import (
	"cmp"
	"encoding/binary"
	"maps"
	"slices"
)

// maxCandidates is how much of an endless list of responses a search reads.
const maxCandidates = 64

// A lazy state knows which pending calls can wait. Before appends the responses
// with which the pending call may have to take effect ahead of next. With any
// other response it could as well take effect later, or never.
type lazy interface {
	Before(dst []Response, pending Call, next Step) []Response
}

// A class is a set of pending calls that the spec cannot tell apart.
type class struct {
	thread  int
	call    Call
	invoked []int // ascending
}

type pendingCalls []class

func classify(s *Spec, spans []span) pendingCalls {
	var classes pendingCalls
	for _, sp := range spans {
		if !sp.pending() {
			continue
		}
		i := slices.IndexFunc(classes, func(c class) bool { return s.Anonymous && c.call == sp.Call })
		if i < 0 {
			i = len(classes)
			classes = append(classes, class{thread: sp.Thread, call: sp.Call})
		}
		classes[i].invoked = append(classes[i].invoked, sp.invoked)
	}
	return classes
}

// A world is a state, and how many calls of each class took effect to reach it.
type world struct {
	state State
	key   string
	used  []uint16
}

// covers reports whether w can do all that a world with the same state can:
// it has no fewer pending calls left, and none of them has to take effect.
func (w world) covers(other world) bool {
	for i, n := range w.used {
		if n > other.used[i] {
			return false
		}
	}
	return true
}

func (w world) spent() (n int) {
	for _, u := range w.used {
		n += int(u)
	}
	return n
}

// worlds is the model's state. Calls invoked before horizon may take effect.
type worlds struct {
	horizon int
	list    []world
	key     string
}

func newWorlds(horizon int, list []world) *worlds {
	key := binary.AppendUvarint(nil, uint64(horizon))
	for _, w := range list {
		key = append(binary.AppendUvarint(key, uint64(len(w.key))), w.key...)
		for _, n := range w.used {
			key = binary.AppendUvarint(key, uint64(n))
		}
	}
	return &worlds{horizon, list, string(key)}
}

// A frontier collects worlds, passing over those that an earlier one covers.
type frontier struct {
	list  []world
	byKey map[string][]world
}

func (f *frontier) add(w world) {
	if slices.ContainsFunc(f.byKey[w.key], func(old world) bool { return old.covers(w) }) {
		return
	}
	if f.byKey == nil {
		f.byKey = map[string][]world{}
	}
	f.byKey[w.key] = append(f.byKey[w.key], w)
	f.list = append(f.list, w)
}

// minimal returns the worlds that no other covers, in a canonical order.
func (f *frontier) minimal() []world {
	if len(f.list) < 2 {
		return f.list
	}
	slices.SortFunc(f.list, func(a, b world) int {
		return cmp.Or(a.spent()-b.spent(), cmp.Compare(a.key, b.key), slices.Compare(a.used, b.used))
	})
	var kept frontier
	for _, w := range f.list {
		kept.add(w)
	}
	return kept.list
}

// merged returns one world for each state, which covers all with that state.
func (f *frontier) merged() []world {
	var list []world
	for _, key := range slices.Sorted(maps.Keys(f.byKey)) {
		w := f.byKey[key][0]
		w.used = slices.Clone(w.used)
		for _, other := range f.byKey[key] {
			for i, n := range other.used {
				w.used[i] = min(w.used[i], n)
			}
		}
		list = append(list, w)
	}
	return list
}

// closure returns the worlds that pending calls can lead to ahead of next.
func (x *search) closure(from *worlds, next Step) []world {
	if len(x.pending) == 0 {
		return from.list
	}
	var f frontier
	for _, w := range from.list {
		f.add(w)
	}
	buf := make([]Response, 0, maxCandidates)
	for i := 0; i < len(f.list); i++ { //nolint:intrange // the list grows
		if len(f.list) > x.limit {
			x.lossy = true
			return f.list[:x.limit]
		}
		w := f.list[i]
		for k, c := range x.pending {
			if n := int(w.used[k]); n == len(c.invoked) || c.invoked[n] >= from.horizon {
				continue
			}
			for _, r := range x.responses(buf, w.state, c, next) {
				if state := w.state.Clone(); state.Step(c.thread, c.call, r) {
					used := slices.Clone(w.used)
					used[k]++
					f.add(world{state, state.Key(), used})
				}
			}
		}
	}
	return f.list
}

func (x *search) responses(buf []Response, state State, c class, next Step) []Response {
	if l, ok := state.(lazy); ok {
		return l.Before(buf, c.call, next)
	}
	list := state.Candidates(buf, c.thread, c.call)
	if len(list) == cap(buf) {
		// The list may go on. The history's own values are the likeliest to matter.
		x.lossy = true
		list = slices.Concat([]Response{next.Response, Response(next.Call.A)}, list, x.values)
	}
	return list
}
