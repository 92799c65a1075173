package verify

import (
	"hash/maphash"
	"reflect"
	"unsafe"

	"github.com/scrbench/scrbench/specs"
)

// conflict says how the last of steps, which is in Y, breaks the second theorem.
//
// It looks at the machine from outside, so the machine is the one that is
// measured. A thread's state is the struct behind its handle. As in the paper,
// states are compared by value: a write that changes nothing is the tracer's to find.
func conflict(start func() session, steps []specs.Step) (why string) {
	last := steps[len(steps)-1]
	before := func() (m session, own reflect.Value) {
		m = start()
		for _, s := range steps[:len(steps)-1] {
			m.handles[s.Thread].Do(s.Call)
		}
		return m, reflect.ValueOf(m.handles[last.Thread])
	}
	m, own := before()
	rest := fingerprint(reflect.ValueOf(m), own)
	if m.handles[last.Thread].Do(last.Call) != last.Response {
		return "the last call does not get its response in H"
	}
	if fingerprint(reflect.ValueOf(m), own) != rest {
		return "the last step writes outside its thread's state"
	}
	want := fingerprint(own, reflect.ValueOf(m.Constructed))

	m, own = before()
	wipe(reflect.ValueOf(m.Constructed), "mode")
	for t, h := range m.handles {
		if t != last.Thread {
			wipe(reflect.ValueOf(h), "")
		}
	}
	const depends = "the last step depends on more than its thread's state and the mode"
	defer func() {
		if recover() != nil { // it followed a pointer that was wiped
			why = depends
		}
	}()
	if m.handles[last.Thread].Do(last.Call) != last.Response || fingerprint(own, reflect.ValueOf(m.Constructed)) != want {
		return depends
	}
	return ""
}

// wipe zeroes every field but one of the struct that p points at.
func wipe(p reflect.Value, except string) {
	for field, v := range p.Elem().Fields() {
		if field.Name != except {
			reflect.NewAt(field.Type, unsafe.Pointer(v.UnsafeAddr())).Elem().SetZero()
		}
	}
}

var seed = maphash.MakeSeed()

// fingerprint hashes all that v reaches without passing through the pointer skip.
func fingerprint(v, skip reflect.Value) uint64 {
	return hasher{skip.UnsafePointer(): true}.hash(v)
}

// A hasher holds the pointers that it has followed.
type hasher map[unsafe.Pointer]bool

func (h hasher) hash(v reflect.Value) (sum uint64) {
	mix := func(a, b uint64) uint64 { return maphash.Comparable(seed, [2]uint64{a, b}) }
	switch v.Kind() {
	case reflect.Pointer:
		if v.IsNil() || h[v.UnsafePointer()] {
			return 0
		}
		h[v.UnsafePointer()] = true
		return h.hash(v.Elem())
	case reflect.Interface:
		return h.hash(v.Elem())
	case reflect.Struct:
		for i := range v.NumField() {
			sum = mix(sum, h.hash(v.Field(i)))
		}
	case reflect.Slice, reflect.Array:
		if v.Kind() == reflect.Array && v.IsZero() { // padding, mostly
			return 0
		}
		for i := range v.Len() {
			sum = mix(sum, h.hash(v.Index(i)))
		}
	case reflect.Map:
		for key, value := range v.Seq2() {
			sum += mix(h.hash(key), h.hash(value)) // in any order
		}
	case reflect.String:
		return maphash.String(seed, v.String())
	case reflect.Bool:
		return maphash.Comparable(seed, v.Bool())
	default:
		if v.CanInt() {
			return uint64(v.Int())
		} else if v.CanUint() {
			return v.Uint()
		}
	}
	return sum
}
