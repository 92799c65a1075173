package script

import "github.com/scrbench/scrbench/specs"

const (
	minRepeats = 3 // two iterations fit any stride
	lookahead  = 4 * MaxPattern
)

// A Builder compresses steps as they come, in constant space beside the script.
type Builder struct {
	script    Script
	room      *int         // the bytes left to the whole history
	literals  []Step       // steps that follow no pattern, fewer than MaxPattern
	pattern   []specs.Slot // of the open run, if there is one
	slot      int          // of its next step
	iteration int64
	pending   []Step // not yet classified; empty while a run is open
}

// Add appends a step.
func (b *Builder) Add(c specs.Call, r specs.Response) {
	if b.pattern != nil {
		if call, response := b.pattern[b.slot].At(b.iteration); call == c && response == r {
			if b.slot++; b.slot == len(b.pattern) {
				b.slot, b.iteration = 0, b.iteration+1
			}
			return
		}
		b.closeRun()
	}
	if b.pending = append(b.pending, Step{c, r}); len(b.pending) == lookahead {
		b.classify()
	}
}

// classify opens the run that covers the most pending steps, or if none does,
// makes the first of them a literal.
func (b *Builder) classify() {
	steps := b.pending
	best, covered := 0, 0
	for period := 1; period <= MaxPattern; period++ {
		if n := extent(steps, period); n >= minRepeats*period && n > covered {
			best, covered = period, n
		}
	}
	if best == 0 {
		if b.literals = append(b.literals, steps[0]); len(b.literals) == MaxPattern {
			b.flushLiterals()
		}
		b.pending = steps[1:]
		return
	}
	b.flushLiterals()
	b.pattern, b.slot, b.iteration, b.pending = pattern(steps[:best], steps[best:]), 0, 0, nil
	for _, s := range steps {
		b.Add(s.Call, s.Response)
	}
}

// extent returns how many leading steps keep constant strides at this period.
func extent(steps []Step, period int) int {
	for i := period; i < len(steps); i++ {
		if steps[i].Call.Op != steps[i-period].Call.Op ||
			i >= 2*period && stride(steps[i-period], steps[i]) != stride(steps[i-2*period], steps[i-period]) {
			return i
		}
	}
	return len(steps)
}

func stride(from, to Step) [3]int64 {
	return [3]int64{to.Call.A - from.Call.A, to.Call.B - from.Call.B, int64(to.Response - from.Response)}
}

// pattern returns the slots that give first, and then second.
func pattern(first, second []Step) []specs.Slot {
	slots := make([]specs.Slot, len(first))
	for k, s := range first {
		d := stride(s, second[k])
		slots[k] = specs.Slot{Op: s.Call.Op, A: s.Call.A, B: s.Call.B, R: int64(s.Response), DA: d[0], DB: d[1], DR: d[2]}
	}
	return slots
}

func (b *Builder) closeRun() {
	b.emit(Run{b.pattern, b.iteration*int64(len(b.pattern)) + int64(b.slot)})
	b.pattern = nil
}

func (b *Builder) flushLiterals() {
	if len(b.literals) > 0 {
		b.emit(Run{pattern(b.literals, b.literals), int64(len(b.literals))})
		b.literals = b.literals[:0]
	}
}

func (b *Builder) emit(r Run) {
	if *b.room -= r.size(); *b.room >= 0 {
		b.script = append(b.script, r)
	}
}

func (b *Builder) finish() Script {
	for b.pattern != nil || len(b.pending) > 0 {
		if b.pattern != nil {
			b.closeRun()
		} else {
			b.classify()
		}
	}
	b.flushLiterals()
	return b.script
}
