// Package bus holds what the interpreters of all instruction sets share: their
// view of memory, and the terms in which they report what an instruction did.
package bus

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
	PC, Address, Size uint64
	Mode              Mode
}

// An Outcome is what became of an instruction.
type Outcome uint8

// The first three were carried out. After the others the CPU and memory are as they were.
const (
	Plain      Outcome = iota // none of the below
	Call                      // now at the entry of a function
	Return                    // now back in its caller
	SystemCall                // about to enter the kernel
	Trap                      // a breakpoint
	Hardware                  // the hardware has to step it; its accesses are known
	Fault                     // Memory refused an access, or it would raise a signal; its accesses are known
	Unknown                   // what it touches is not known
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
