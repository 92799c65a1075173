package goruntime

// Procs hands out the numbers by which a program knows its Ps, as sync.Pool does.
//
// A goroutine that blocks or yields may come back on another P, and find there
// what another goroutine left. On real cores that memory has not moved: it is
// the goroutine that has. So each goroutine is told the same number every time.
type Procs struct {
	taken []bool
}

// A Pin is a goroutine's hold on a number.
type Pin struct{ number, depth int }

// NewProcs takes GOMAXPROCS.
func NewProcs(count int) *Procs { return &Procs{taken: make([]bool, count)} }

// Pin returns the preferred number, or if another goroutine has that pinned, the
// next that is free. One always is, since each pinned goroutine has a real P.
func (p *Procs) Pin(pin *Pin, preferred int) int {
	if pin.depth == 0 {
		pin.number = preferred % len(p.taken)
		for range p.taken {
			if !p.taken[pin.number] {
				break
			}
			pin.number = (pin.number + 1) % len(p.taken)
		}
		p.taken[pin.number] = true
	}
	pin.depth++
	return pin.number
}

// Unpin undoes Pin.
func (p *Procs) Unpin(pin *Pin) {
	if pin.depth == 1 {
		p.taken[pin.number] = false
	}
	pin.depth = max(pin.depth-1, 0)
}
