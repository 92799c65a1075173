//go:build amd64 || arm64

package sys

import (
	"errors"
	"os"
	"slices"
	"sync"
	"unsafe"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

const (
	endOfLoop specs.Response = 0
	firstOdd  specs.Op       = maxCalls // where the odd threads' calls are in a task
)

var pageSize = os.Getpagesize()

// An instance is the kernel objects of the threads of one process.
type instance struct {
	of    *Case
	tasks []*task

	// The first thread that needs one of these makes it. If that fails, the next
	// tries, and fails for the same reason; after a sync.Once it would use descriptor 0.
	objectMu sync.Mutex
	object   *[2]uintptr // in a shared case
	folderMu sync.Mutex
	folder   string
}

// A task is one thread's part of an instance. All that its loop writes, or has
// the kernel write, is in here, on cache lines of its own.
type task struct {
	_      [128]byte
	calls  [2 * maxCalls]call
	length int        // of the loop
	unused uintptr    // takes the results that no call needs
	memory [64]uint64 // what the calls' arguments point at
	placed int        // words of it in use

	in       *instance
	id       int
	releases []func() error
	_        [128]byte
}

func (in *instance) Thread(id int) machine.Handle { return in.newTask(id) }

func (in *instance) newTask(id int) *task {
	t := &task{in: in, id: id}
	in.tasks[id] = t // at once, so that a set-up that fails is released too
	t.install(0, in.of.setUp(t))
	if in.of.setUpOdd != nil {
		t.install(firstOdd, in.of.setUpOdd(t))
	}
	return t
}

// install links each call to the one after it, and the last to the first.
func (t *task) install(first specs.Op, l loop) {
	calls := t.calls[first : first+maxCalls : first+maxCalls][:len(l)]
	copy(calls, l)
	t.length = len(l)
	for i := range calls {
		c, following := &calls[i], (i+1)%len(calls)
		c.next = first + specs.Op(following)
		c.result = &t.unused
		if arg := slices.Index(calls[following].args[:], lastResult); arg >= 0 {
			c.result = &calls[following].args[arg]
		}
	}
}

// Do makes one call of the loop, and returns the index of the next.
func (t *task) Do(index specs.Call) specs.Response {
	t.perform(index.Op, 1)
	next := t.calls[index.Op].next
	if next <= index.Op {
		return endOfLoop
	}
	return specs.Response(next)
}

// perform is the timed loop of every case. It makes so many calls, from the given one on.
func (t *task) perform(index specs.Op, calls int) {
	for range calls {
		c := &t.calls[index]
		index = c.next
		if c.pages != nil {
			c.pages[c.made*pageSize] = 1
		} else {
			result := enter(&c.request)
			if result < c.least || result > c.most {
				result = c.settle(result)
			}
			*c.result = uintptr(result)
		}
		if c.upkeep == nil {
			continue
		}
		c.made++
		if c.made == c.period {
			c.made = 0
			c.upkeep.settle(enter(&c.upkeep.request))
		}
	}
}

func (in *instance) Close() error {
	var errs []error
	for _, t := range in.tasks {
		if t == nil {
			continue
		}
		for _, release := range slices.Backward(t.releases) {
			errs = append(errs, release())
		}
	}
	if in.folder != "" {
		errs = append(errs, os.RemoveAll(in.folder))
	}
	return errors.Join(errs...)
}

func (t *task) atClose(release func() error) { t.releases = append(t.releases, release) }

// object returns the descriptors or addresses that build makes. In a shared case
// the first thread builds them for all, which is all that tells a case's two forms apart.
func (t *task) object(build func() (a, b uintptr)) (a, b uintptr) {
	in := t.in
	if !in.of.shared {
		return build()
	}
	in.objectMu.Lock()
	defer in.objectMu.Unlock()
	if in.object == nil {
		a, b = build()
		in.object = &[2]uintptr{a, b}
	}
	return in.object[0], in.object[1]
}

// oneObject is object, for something that has a single descriptor or address.
func (t *task) oneObject(build func() uintptr) uintptr {
	a, _ := t.object(func() (_, _ uintptr) { return build(), 0 })
	return a
}

// users returns how many threads use the object, and which of them this one is.
func (t *task) users() (count, index uintptr) {
	if t.in.of.shared {
		return uintptr(len(t.in.tasks)), uintptr(t.id)
	}
	return 1, 0
}

// place copies a value that holds no pointer into the task, where it never moves.
func place[T any](t *task, value T) *T {
	words := (int(unsafe.Sizeof(value)) + 7) / 8
	room := t.memory[t.placed : t.placed+words]
	t.placed += words
	p := (*T)(unsafe.Pointer(&room[0]))
	*p = value
	return p
}

// ref places a value, and returns its address as an argument.
func ref[T any](t *task, value T) uintptr { return address(place(t, value)) }

func address[T any](placed *T) uintptr { return uintptr(unsafe.Pointer(placed)) }

// record is the size of a read or a write. It is small, so that the cost of
// copying does not hide the cost of what the kernel shares.
const record = 64

// buffer returns a record whose bytes differ from those of the neighbouring threads.
func (t *task) buffer() uintptr {
	var b [record]byte
	for i := range b {
		b[i] = byte(t.id + 1)
	}
	return ref(t, b)
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
