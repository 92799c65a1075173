// Package bus holds what the interpreters of all instruction sets share: their
// view of memory, and the terms in which they report what an instruction did.
package bus

// PageSize divides every page size that Linux uses.
const PageSize = 4096

// Memory is the traced process's memory.
type Memory interface {
	// Span returns the size bytes at address, which lie within one block of
	// PageSize, or nil if the hardware has to make the access. If write is set
	// the caller may change them, and may also read them. They must stay in
	// place until the instruction ends.
	Span(address uint64, size int, write bool) []byte
}

// A Mode says how memory is used. A compare-and-swap writes even when it
// fails, because it takes the cache line all the same.
type Mode uint8

// The modes combine.
const (
	Read Mode = 1 << iota
	Write
	Atomic // set on a read-modify-write that no other thread can split
)

// An Access is a range of memory that an instruction uses.
type Access struct {
	Address, Size uint64
	Mode          Mode
}

// An Outcome is what became of an instruction.
type Outcome uint8

// The first three were carried out. After the others the CPU and memory are as they were.
const (
	Plain      Outcome = iota
	Call               // now at the entry of a function
	Return             // now back in its caller
	SystemCall         // about to enter the kernel
	Trap               // a breakpoint
	Hardware           // the hardware has to step it; its accesses are known
	Fault              // Memory refused an access, or it would raise a signal; its accesses are known
	Unknown            // what it touches is not known
)

// Stepping says how the hardware can be made to run one instruction.
type Stepping uint8

const (
	// Once is a single step.
	Once Stepping = iota
	// UntilNext marks an instruction that repeats, and takes a step each
	// time. A breakpoint on the instruction that follows it is quicker.
	UntilNext
	// Never marks an exclusive load or store, which a step would make fail for ever.
	Never
)

// An Operand is the memory that the current instruction works on. It is looked
// up before the instruction starts, so that a fault leaves nothing half done.
type Operand struct {
	Bytes []byte

	// An operand that crosses a page is a copy of these two parts.
	low, high []byte
	joined    [64]byte
}

// Open finds at most 64 bytes, and reports whether it could.
func (o *Operand) Open(m Memory, address uint64, size int, write bool) bool {
	room := PageSize - int(address%PageSize)
	if size <= room {
		o.Bytes = m.Span(address, size, write)
		return o.Bytes != nil
	}
	low := m.Span(address, room, write)
	high := m.Span(address+uint64(room), size-room, write)
	if low == nil || high == nil {
		return false
	}
	o.Bytes = o.joined[:size]
	copy(o.Bytes, low)
	copy(o.Bytes[room:], high)
	if write {
		o.low, o.high = low, high
	}
	return true
}

// Close ends the use of an operand that was opened for writing.
func (o *Operand) Close() {
	if o.low != nil {
		o.split()
	}
}

func (o *Operand) split() {
	n := copy(o.low, o.Bytes)
	copy(o.high, o.Bytes[n:])
	o.low, o.high = nil, nil
}
