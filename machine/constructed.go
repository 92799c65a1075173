package machine

import "time"

// A Mode is the mode of a constructed machine.
type Mode string

// The modes. The verified construction ends in Oracle, the published one in Emulate.
const (
	Replay       Mode = "replay"
	ConflictFree Mode = "conflict-free"
	Oracle       Mode = "oracle"
	Emulate      Mode = "emulate"
)

// A Switch is a way to leave conflict-free mode while other threads are in it.
type Switch string

// The switches. They behave alike, and differ in what a step in the region costs.
const (
	// Membarrier makes a step a plain store, and leaves the fence to the thread
	// that diverges. Where that is not possible, a machine uses Portable.
	Membarrier Switch = "membarrier"
	// Portable makes a step one atomic store on the thread's own line.
	Portable Switch = "portable"
)

// Status is what a constructed machine has done so far.
type Status struct {
	Mode   Mode
	Switch Switch // the one in use
	// RegionSteps is how many steps of Y had been answered when the machine
	// diverged, and SwitchTime how long it took to stop the threads and catch up.
	RegionSteps int64
	SwitchTime  time.Duration
	// Err says why the machine returns [specs.NoResponse], if it does.
	Err error
}

// Constructed is an instance built by one of the paper's constructions.
type Constructed interface {
	Instance
	Status() Status
}
