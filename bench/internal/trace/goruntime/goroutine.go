package goruntime

import "slices"

// A Memory reads the traced process.
type Memory interface {
	// Word returns the aligned word at an address, or 0 if there is none.
	Word(address uint64) uint64
}

// The linker or runtime/cgo depends on the first three of these offsets, so they do not move.
const (
	gStackLow  = 0
	gStackHigh = 8
	gM         = 48
	mG0        = 0
)

// A Goroutine follows the calls of one goroutine descriptor, which the runtime reuses.
type Goroutine struct {
	Address uint64
	// StackLow and StackHigh bound its stack, as of when it was last resumed.
	StackLow, StackHigh uint64
	// Stack is where it is.
	Stack *Stack

	callers []frame
	resume  uint64 // where it left off
}

// A frame is a caller, and the address at which it goes on.
type frame struct {
	stack    *Stack
	returnTo uint64
}

// Registers are those that say where a thread is.
type Registers interface {
	PC() uint64
	SP() uint64
	FP() uint64
	G() uint64
}

// Running returns the goroutine that a thread is running, or 0 if it is on one of the runtime's own stacks.
func Running(m Memory, r Registers) uint64 {
	g := r.G()
	onStack := m.Word(g+gStackLow) <= r.SP() && r.SP() < m.Word(g+gStackHigh)
	if !onStack || g == m.Word(m.Word(g+gM)+mG0) {
		return 0
	}
	return g
}

// M returns the descriptor of the thread that runs the goroutine.
func (g *Goroutine) M(m Memory) uint64 { return m.Word(g.Address + gM) }

// Call follows a call.
func (g *Goroutine) Call(callee *Stack, returnTo uint64) {
	g.callers = append(g.callers, frame{stack: g.Stack, returnTo: returnTo})
	g.Stack = callee
}

// Return follows a return to pc. It reports false if that was not expected, and the goroutine must be found again.
func (g *Goroutine) Return(pc uint64) bool {
	last := len(g.callers) - 1
	if last < 0 || g.callers[last].returnTo != pc {
		return false
	}
	g.Stack = g.callers[last].stack
	g.callers = g.callers[:last]
	return true
}

// Leave notes that the goroutine has given up its thread, and should go on at pc.
func (g *Goroutine) Leave(pc uint64) { g.resume = pc }

// Resume follows the goroutine onto a thread. If it is not where it left off,
// as when it is new or has recovered from a panic, its calls are read from its frame
// pointers, and Resume reports true.
func (g *Goroutine) Resume(m Memory, r Registers, stacks *Stacks) bool {
	g.StackLow, g.StackHigh = m.Word(g.Address+gStackLow), m.Word(g.Address+gStackHigh)
	expected := g.resume == r.PC()
	g.resume = 0
	if expected {
		return false
	}
	pcs := []uint64{r.PC()}
	for fp, last := r.FP(), uint64(0); last < fp && g.StackLow <= fp && fp < g.StackHigh; fp = m.Word(fp) {
		pcs = append(pcs, m.Word(fp+8))
		last = fp
	}
	slices.Reverse(pcs)
	g.callers = g.callers[:0]
	g.Stack = stacks.Push(stacks.Root, 0, pcs[0])
	for i, pc := range pcs[1:] {
		g.Call(stacks.Push(g.Stack, pcs[i], pc), pcs[i])
	}
	return true
}

// LeftAt returns where a goroutine that has no thread will go on.
func (g *Goroutine) LeftAt() uint64 { return g.resume }
