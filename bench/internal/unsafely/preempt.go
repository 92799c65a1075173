//go:build amd64 || arm64

package unsafely

import (
	"reflect"
	"sync"
	"time"
	"unsafe"
)

// The runtime's monitor preempts a goroutine that has run for 10 ms. For one that
// is locked to its thread, that costs a signal and two hand-overs under the
// scheduler's lock. No setting turns it off: GODEBUG=asyncpreemptoff=1 drops the
// signal, keeps the hand-overs, and lets a spinning thread deadlock the collector.
//
// The monitor notes, in each P, when it first saw the present goroutine there.
// Dating that note in the future stops the monitor, and nothing else: the
// collector does not read it, and the monitor rewrites it once the P runs another.

// A layout is where those notes are. It is found by field name in the binary's
// own type descriptions, so a runtime that has moved them is not written to blindly.
type layout struct {
	m, p, id           uintptr    // g.m, m.p, p.id
	tick               uintptr    // p.schedtick
	seenTick, seenWhen uintptr    // p.sysmontick
	next, head, tail   uintptr    // its queue of goroutines
	timers             [2]uintptr // when its first is due
}

var known layout // set before CanExempt first returns true

func getg() unsafe.Pointer

//go:linkname typelinks reflect.typelinks
func typelinks() (sections []unsafe.Pointer, offsets [][]int32)

// CanExempt reports whether [Exempt] works on this version of Go.
var CanExempt = sync.OnceValue(func() bool {
	l, ok := findLayout(runtimeTypes())
	if !ok {
		return false
	}
	id := Pin()
	defer Unpin()
	known = l
	return int(*(*int32)(unsafe.Add(l.currentP(), l.id))) == id
})

// Exempt stops the runtime from preempting the calling goroutine for having run too
// long, until it next blocks, or for between half of a term and all of it. It does
// not if a goroutine or a timer is waiting on this P, since no other may be free to
// take them. It takes the time from [Now], and may be called only if [CanExempt].
//
//go:norace
func Exempt(now int64, term time.Duration) {
	p := known.currentP()
	tick := *at[uint32](p, known.tick)
	seenTick, seenWhen := at[uint32](p, known.seenTick), at[int64](p, known.seenWhen)
	until := now + int64(term)
	switch {
	case known.hasWork(p, now):
		if *seenWhen > now {
			*seenWhen = now
		}
	case *seenTick != tick || *seenWhen > until || *seenWhen < until-int64(term/2):
		*seenTick = tick
		*seenWhen = until
	}
}

func at[T uint32 | int64 | uintptr](p unsafe.Pointer, offset uintptr) *T {
	return (*T)(unsafe.Add(p, offset))
}

//go:norace
func (l *layout) hasWork(p unsafe.Pointer, now int64) bool {
	for _, timer := range l.timers {
		if when := *at[int64](p, timer); when != 0 && when < now {
			return true
		}
	}
	return *at[uintptr](p, l.next) != 0 || *at[uint32](p, l.head) != *at[uint32](p, l.tail)
}

// currentP pins, since a goroutine that moved would find its old thread without a P.
//
//go:norace
//go:nocheckptr
func (l *layout) currentP() unsafe.Pointer {
	Pin()
	m := *(*unsafe.Pointer)(unsafe.Add(getg(), l.m))
	p := *(*unsafe.Pointer)(unsafe.Add(m, l.p))
	Unpin()
	return p
}

// runtimeTypes returns the runtime's g and p, or nil.
//
//go:nocheckptr
func runtimeTypes() (g, p reflect.Type) {
	sections, offsets := typelinks()
	for _, offset := range offsets[0] {
		t := reflect.TypeFor[int]()
		words := (*[2]unsafe.Pointer)(unsafe.Pointer(&t))
		words[1] = unsafe.Add(sections[0], offset)
		switch t.String() {
		case "*runtime.g":
			g = t.Elem()
		case "*runtime.p":
			p = t.Elem()
		}
	}
	return g, p
}

func findLayout(g, p reflect.Type) (l layout, ok bool) {
	ok = true
	field := func(t reflect.Type, name string, kind reflect.Kind) reflect.StructField {
		if !ok || t == nil || t.Kind() != reflect.Struct {
			ok = false
			return reflect.StructField{}
		}
		f, found := t.FieldByName(name)
		ok = found && f.Type.Kind() == kind
		return f
	}
	m := field(g, "m", reflect.Pointer)
	if !ok {
		return l, false
	}
	seen := field(p, "sysmontick", reflect.Struct)
	timers := field(p, "timers", reflect.Struct)
	l = layout{
		m:        m.Offset,
		p:        field(m.Type.Elem(), "p", reflect.Uintptr).Offset,
		id:       field(p, "id", reflect.Int32).Offset,
		tick:     field(p, "schedtick", reflect.Uint32).Offset,
		seenTick: seen.Offset + field(seen.Type, "schedtick", reflect.Uint32).Offset,
		seenWhen: seen.Offset + field(seen.Type, "schedwhen", reflect.Int64).Offset,
		next:     field(p, "runnext", reflect.Uintptr).Offset,
		head:     field(p, "runqhead", reflect.Uint32).Offset,
		tail:     field(p, "runqtail", reflect.Uint32).Offset,
	}
	for i, name := range []string{"minWhenHeap", "minWhenModified"} {
		when := field(timers.Type, name, reflect.Struct) // an atomic.Int64
		l.timers[i] = timers.Offset + when.Offset + field(when.Type, "value", reflect.Int64).Offset
	}
	return l, ok
}
