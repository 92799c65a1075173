package script

import (
	"unsafe"

	"github.com/scrbench/scrbench/specs"
)

// A Pos is a place in a script as a [Ring] plays it. One word says all, so one
// store publishes it.
//
// A step adds SlotSize, whatever the pattern: were the advance loaded from the
// slot, each step would wait for the one before, and cost a third more. So the
// low bits are the slot's offset in the ring, and the rest count laps.
type Pos = uint64

// The lengths of a step and of a lap.
const (
	SlotSize = 64
	Lap      = MaxPattern * SlotSize
)

var _ [SlotSize]byte = [unsafe.Sizeof(Slot{})]byte{}

// A Ring holds as many copies of a run's pattern as fit, with strides by the lap.
// Where they do not fill it, each lap stops short and the next starts afresh.
type Ring [MaxPattern]Slot

// At returns the step at pos.
func (g *Ring) At(pos Pos) (specs.Call, specs.Response) {
	return g[pos%Lap/SlotSize].At(int64(pos / Lap))
}

// perLap returns how many steps of the run a lap holds.
func (r Run) perLap() int64 { return int64(MaxPattern / len(r.Pattern) * len(r.Pattern)) }

// end returns the position after the run's last step.
func (r Run) end(start Pos) Pos {
	laps := (r.Steps - 1) / r.perLap()
	return start + Pos(laps)*Lap + Pos(r.Steps-laps*r.perLap())*SlotSize
}

func nextLap(pos Pos) Pos { return (pos + Lap - 1) &^ (Lap - 1) }

// A Player feeds a script to a ring.
type Player struct {
	Script Script // the runs not yet begun
	runEnd Pos
	length Pos // of each stretch of the current run
}

// Next is called when every step before pos has been taken. It returns the next
// stretch of steps that g holds, which is empty at the end of the script.
func (p *Player) Next(g *Ring, pos Pos) (from, to Pos) {
	if pos == p.runEnd && len(p.Script) == 0 {
		return pos, pos
	}
	if from = nextLap(pos); pos == p.runEnd {
		run := p.Script[0]
		p.Script, p.runEnd, p.length = p.Script[1:], run.end(from), Pos(run.perLap())*SlotSize
		if g.load(run, int64(from/Lap)); p.length == Lap {
			p.length = p.runEnd - from
		}
	}
	return from, min(from+p.length, p.runEnd)
}

func (g *Ring) load(r Run, firstLap int64) {
	period := int64(len(r.Pattern))
	copies := MaxPattern / period
	for k := range min(r.perLap(), r.Steps) {
		s := &r.Pattern[k%period]
		c, response := s.At(k/period - firstLap*copies)
		g[k] = Slot{Op: c.Op, A: c.A, B: c.B, R: int64(response), DA: s.DA * copies, DB: s.DB * copies, DR: s.DR * copies}
	}
}

// Count returns the number of steps before pos.
func (s Script) Count(pos Pos) (n int64) {
	var start Pos
	for _, r := range s {
		if start >= pos {
			break
		}
		span := pos - start
		n += min(int64(span/Lap)*r.perLap()+int64(span%Lap/SlotSize), r.Steps)
		start = nextLap(r.end(start))
	}
	return n
}
