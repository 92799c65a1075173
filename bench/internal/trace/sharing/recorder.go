// Package sharing turns memory accesses into conflicts. It knows nothing of
// processes, instruction sets or Go's runtime.
//
// What counts is which threads use which bytes, and in how many calls. The
// order does not, so one schedule stands for all that make the same accesses.
package sharing

const (
	blockBytes = 64 // so that a block's bytes fit one mask
	pageBytes  = 4096

	// Past exactUses, a block keeps only a summary until two threads use it and
	// one writes. A program that streams through memory then costs a block for
	// each line that it touches, and not a use for each instruction that does.
	exactUses = 100_000
	// Past maxUses, a place that has plentyOfUses gets no more: it has been
	// seen to conflict, and from then on it is only counted.
	maxUses, plentyOfUses = 150_000, 2048
)

// A Place is an instruction and the calls that led to it, numbered as the caller likes.
type Place struct{ Stack, PC uint32 }

// A Recorder collects what each thread reads and writes. Its size follows the
// memory and the code that are used, and not how often they are.
type Recorder struct {
	thread uint16
	call   uint32
	seen   []bool // by thread

	pages  map[uint64]*page
	recent [1024]*page

	uses   []use    // the first is a dummy, so that 0 means none
	unkept int      // contested blocks that have none
	table  []uint32 // indices of uses, by hash

	places   []placeUse // in the order first seen, which unlike an address is the same every time
	placeIDs map[Place]uint32
}

type page struct {
	number uint64
	blocks [pageBytes / blockBytes]block
}

type block struct {
	read, write summary
	births
	uses uint32 // the head of a list
	// The first two threads to touch it, counted from 1.
	first, second uint16
	written       bool
	unkept        bool // it is contested, and some of its uses were only counted
}

// A summary stands for a block's reads, or its writes, under the first one's place.
type summary struct {
	bytes    uint64
	place    uint32
	lastCall uint32
	calls    uint32
}

// A use is one thread's accesses, from one place, that start in one word.
type use struct {
	useKey
	bytes           uint64 // of the block
	calls, lastCall uint32
	count           uint32
	placeID, next   uint32
	order           uint32 // in which uses were first made; 0 for a summary
}

type useKey struct {
	word   uint64
	place  Place
	thread uint16
	write  bool
}

// A placeUse says in which calls a place wrote.
type placeUse struct {
	Place
	calls, lastCall uint32
	sample          *callSample
	uses            uint32
	keptCalls       uint32 // calls, when its uses began to be only counted
}

// NewRecorder returns a recorder that has seen nothing.
func NewRecorder() *Recorder {
	return &Recorder{pages: map[uint64]*page{}, uses: make([]use, 1), table: make([]uint32, 1<<10), placeIDs: map[Place]uint32{}}
}

// MaxThreads is the most threads that a recorder can tell apart.
const MaxThreads = 1<<16 - 1

// Turn says who makes the accesses that follow. Calls are numbered from 1, over all threads.
func (r *Recorder) Turn(thread int, call uint32) {
	r.thread = uint16(thread + 1)
	r.call = call
	for len(r.seen) <= thread {
		r.seen = append(r.seen, false)
	}
	r.seen[thread] = true
}

// ThreadsFrom counts the threads, from a number up, that have had a turn.
func (r *Recorder) ThreadsFrom(first int) int {
	n := 0
	for _, seen := range r.seen[min(first, len(r.seen)):] {
		if seen {
			n++
		}
	}
	return n
}

// Overflowed reports whether some uses of shared memory may have been only counted.
func (r *Recorder) Overflowed() bool { return len(r.uses) >= maxUses }

// Size returns about how many bytes the recorder takes.
func (r *Recorder) Size() uint64 {
	const useBytes = 64 // with its slots in the table
	return uint64(cap(r.uses))*useBytes + uint64(len(r.pages))*pageBytes
}

// Access records a read or a write.
func (r *Recorder) Access(place Place, address, size uint64, write bool) {
	for size > 0 {
		bytes, n := firstBlock(address, size)
		b := r.block(address)
		key := useKey{word: address / 8, place: place, thread: r.thread, write: write}
		if index := r.find(b, key, bytes); index != 0 {
			r.count(&r.uses[index], bytes)
		}
		address += n
		size -= n
	}
}

// firstBlock returns the part of a range that lies in its first block, as a mask and a length.
func firstBlock(address, size uint64) (bytes, n uint64) {
	offset := address % blockBytes
	n = min(size, blockBytes-offset)
	return (1<<n - 1) << offset, n
}

func (r *Recorder) block(address uint64) *block {
	number := address / pageBytes
	slot := &r.recent[number%uint64(len(r.recent))]
	if *slot == nil || (*slot).number != number {
		if r.pages[number] == nil {
			r.pages[number] = &page{number: number}
		}
		*slot = r.pages[number]
	}
	return &(*slot).blocks[address%pageBytes/blockBytes]
}

func (b *block) touch(thread uint16) {
	switch {
	case b.first == 0:
		b.first = thread
	case b.first != thread && b.second == 0:
		b.second = thread
	}
}

// Contested reports whether two threads have used the memory around an address, and one has written it.
func (r *Recorder) Contested(address uint64) bool {
	b := r.block(address)
	return b.second != 0 && b.written
}

// contestedBy reports whether, after an access, two threads will have used the block and one written it.
func (b *block) contestedBy(thread uint16, write bool) bool {
	shared := b.second != 0 || b.first != 0 && b.first != thread
	return shared && (write || b.written)
}

// summarize adds an access to a block that is not contested.
func (r *Recorder) summarize(b *block, place Place, bytes uint64, write bool) {
	s := &b.read
	if write {
		s = &b.write
		b.written = true
	}
	b.touch(r.thread)
	if s.lastCall != r.call {
		if s.bytes == 0 || s.calls == 0 && r.places[s.place].Place != place {
			s.place = r.placeID(place)
		}
		s.lastCall = r.call
		s.calls++
		if write {
			r.places[s.place].wrote(r.call)
		}
	}
	s.bytes |= bytes
}

func (k useKey) hash() uint64 {
	h := k.word*0x9e3779b97f4a7c15 ^ (uint64(k.place.Stack)<<32|uint64(k.place.PC))*0xc2b2ae3d27d4eb4f ^ uint64(k.thread)*0x165667b19e3779f9
	return h >> 32
}

// slot returns where the table has the key's use, or would have it.
func (r *Recorder) slot(key useKey) *uint32 {
	mask := uint64(len(r.table) - 1)
	for i := key.hash(); ; i++ {
		slot := &r.table[i&mask]
		if *slot == 0 || r.uses[*slot].useKey == key {
			return slot
		}
	}
}

// find returns the key's use, making it if it is worth keeping, or else accounts for the access and returns 0.
func (r *Recorder) find(b *block, key useKey, bytes uint64) uint32 {
	if b.uses != 0 {
		if index := *r.slot(key); index != 0 {
			return index
		}
	}
	if len(r.uses) >= exactUses && !b.contestedBy(key.thread, key.write) {
		r.summarize(b, key.place, bytes, key.write)
		return 0
	}
	id := r.placeID(key.place)
	place := &r.places[id]
	if len(r.uses) < maxUses || place.uses < plentyOfUses {
		place.uses++
		return r.add(b, key)
	}
	if place.keptCalls == 0 {
		place.keptCalls = place.calls
	}
	if key.write {
		place.wrote(r.call)
	}
	if b.uses == 0 && !b.unkept {
		r.unkept++
	}
	b.unkept = true
	return 0
}

func (r *Recorder) count(u *use, bytes uint64) {
	u.bytes |= bytes
	u.count++
	if u.lastCall != r.call {
		u.lastCall = r.call
		u.calls++
		if u.write {
			r.places[u.placeID].wrote(r.call)
		}
	}
}

func (r *Recorder) add(b *block, key useKey) uint32 {
	r.unfold(b, key.word*8/blockBytes*blockBytes)
	b.touch(key.thread)
	b.written = b.written || key.write
	index := r.link(b, use{useKey: key, placeID: r.placeID(key.place)})
	if 2*len(r.uses) > len(r.table) {
		r.table = make([]uint32, 4*len(r.table))
		for i := 1; i < len(r.uses); i++ {
			*r.slot(r.uses[i].useKey) = uint32(i)
		}
	}
	*r.slot(key) = index
	return index
}

func (r *Recorder) link(b *block, u use) uint32 {
	u.next = b.uses
	u.order = uint32(len(r.uses))
	b.uses = uint32(len(r.uses))
	r.uses = append(r.uses, u)
	return b.uses
}

// unfold turns a block's summary into uses, while it is still known whose they are.
func (r *Recorder) unfold(b *block, address uint64) {
	for _, u := range r.summarized(b, address) {
		r.link(b, u)
	}
	b.read, b.write = summary{}, summary{}
}

func (r *Recorder) summarized(b *block, address uint64) []use {
	var uses []use
	add := func(s summary, thread uint16, write bool) {
		if s.bytes == 0 || thread == 0 {
			return
		}
		key := useKey{word: address / 8, place: r.places[s.place].Place, thread: thread, write: write}
		calls := max(s.calls, 1)
		uses = append(uses, use{useKey: key, bytes: s.bytes, calls: calls, count: calls, placeID: s.place})
	}
	add(b.write, b.first, true)
	add(b.read, b.first, false)
	add(b.read, b.second, false)
	return uses
}

// usesOf returns all that is known of the block at address.
func (r *Recorder) usesOf(b *block, address uint64) []use {
	uses := r.summarized(b, address)
	for i := b.uses; i != 0; i = r.uses[i].next {
		uses = append(uses, r.uses[i])
	}
	return uses
}

func (r *Recorder) placeID(place Place) uint32 {
	id, known := r.placeIDs[place]
	if !known {
		id = uint32(len(r.places))
		r.placeIDs[place] = id
		r.places = append(r.places, placeUse{Place: place})
	}
	return id
}

func (p *placeUse) wrote(call uint32) {
	if p.lastCall == call {
		return
	}
	p.lastCall = call
	p.calls++
	if p.sample == nil {
		p.sample = new(callSample)
	}
	p.sample.add(call)
}
