package sharing

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// fake is a program in which each instruction has a source line of its own, and all memory is one span.
type fake struct{ objectSize uint64 }

func (fake) Locate(p Place) Location {
	at := samples.Source{Site: samples.Site{File: "f.go", Line: int(p.PC)}}
	return Location{Blame: at, Call: at}
}
func (f fake) Span(uint64) Span         { return Span{ObjectSize: f.objectSize} }
func (fake) Ignored(Place, uint64) bool { return false }
func (fake) NilCheck(Place) bool        { return false }
func (fake) Variable(uint64) string     { return "" }

const base = 1 << 20

// record has two threads take turns, and judges what they did.
func record(p Program, iterations int, call func(r *Recorder, thread, i int)) (*Recorder, []samples.Conflict) {
	r := NewRecorder()
	for i := range 2 * iterations {
		r.Turn(i%2, uint32(i+1))
		call(r, i%2, i/2)
	}
	return r, r.Judge(p, Options{LineSize: 64, Threads: 2, Calls: 2 * iterations, Repeated: true}).Conflicts
}

func titles(conflicts []samples.Conflict) string {
	var list []string
	for _, c := range conflicts {
		list = append(list, fmt.Sprintf("%s @%d", c.Title(), c.Blame.Line))
	}
	return fmt.Sprintf("%q", list)
}

func TestRates(t *testing.T) {
	write := func(r *Recorder, line uint32, offset, size uint64) {
		r.Access(Place{PC: line}, base+offset, size, true)
	}
	for want, call := range map[string]func(r *Recorder, thread, i int){
		// A lock and its unlock are one event.
		`["true sharing, once in 4 calls @1"]`: func(r *Recorder, _, i int) {
			if i%4 == 0 {
				write(r, 1, 0, 4)
				write(r, 2, 0, 4)
			}
		},
		// Two operations that take the same lock add up.
		`["true sharing, once a call @1"]`: func(r *Recorder, _, i int) { write(r, uint32(1+i%2), 0, 4) },
		// A long copy is one event.
		`["true sharing, once in 10 calls @1"]`: func(r *Recorder, _, i int) {
			if i%10 == 0 {
				write(r, 1, 0, 640)
			}
		},
		`["true sharing, once in 2 calls @2" "true sharing, one-off @1"]`: func(r *Recorder, _, i int) {
			if i == 0 {
				write(r, 1, 128, 8)
			}
			if i%2 == 0 {
				write(r, 2, 0, 8)
			}
		},
	} {
		if _, conflicts := record(fake{}, 1000, call); titles(conflicts) != want {
			t.Errorf("got %s, want %s", titles(conflicts), want)
		}
	}
}

func TestRatesOfWritesThatBeginLate(t *testing.T) {
	const period = 5000
	for want, lines := range map[string]func(thread int) []uint32{
		`["true sharing, once in 5000 calls @1"]`: func(thread int) []uint32 { return []uint32{uint32(1 + thread)} },
		`["true sharing, once in 5000 calls @3"]`: func(int) []uint32 { return []uint32{3, 4} },
	} {
		_, conflicts := record(fake{}, 2*period, func(r *Recorder, thread, i int) {
			if i%period != period-1 {
				return
			}
			for _, line := range lines(thread) {
				r.Access(Place{PC: line}, base, 4, true)
			}
		})
		if titles(conflicts) != want {
			t.Errorf("got %s, want %s", titles(conflicts), want)
		}
	}
}

// The reference compares every pair of accesses at every alignment.
func TestAgreesWithEveryPair(t *testing.T) {
	type access struct {
		thread        int
		address, size uint64
		write         bool
	}
	random := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		objectSize := []uint64{0, 24, 48, 96, 128}[random.IntN(5)]
		lineSize := uint64(32) << random.IntN(4)
		r := NewRecorder()
		var all []access
		for i := range 2 + random.IntN(4) {
			a := access{thread: random.IntN(3), address: base - 256 + random.Uint64N(512), size: 1 << random.IntN(6), write: random.IntN(3) == 0}
			all = append(all, a)
			r.Turn(a.thread, uint32(i+1))
			r.Access(Place{PC: uint32(i)}, a.address, a.size, a.write)
		}
		wantTrue, wantAny := false, false
		for _, a := range all {
			for _, b := range all {
				if !a.write || a.thread == b.thread {
					continue
				}
				meet := func(grain, shift uint64) bool {
					return (a.address+shift)/grain <= (b.address+b.size-1+shift)/grain && (b.address+shift)/grain <= (a.address+a.size-1+shift)/grain
				}
				wantTrue = wantTrue || meet(1, 0)
				for slot := range lineSize {
					wantAny = wantAny || meet(lineSize, slot*objectSize)
				}
			}
		}
		j := r.Judge(fake{objectSize: objectSize}, Options{LineSize: int(lineSize), Threads: 3, Calls: len(all)})
		conflicts, lines := j.Conflicts, j.Lines
		gotTrue := false
		for _, c := range conflicts {
			gotTrue = gotTrue || c.Sharing == samples.TrueSharing
		}
		if gotTrue != wantTrue || len(conflicts) > 0 != wantAny || lines > 0 != wantAny {
			t.Fatalf("objects of %d, lines of %d, %+v: got %s on %d lines", objectSize, lineSize, all, titles(conflicts), lines)
		}
	}
}

func TestSizeDoesNotFollowTheIterations(t *testing.T) {
	call := func(r *Recorder, _, i int) { r.Access(Place{PC: uint32(i % 7)}, base+uint64(i%100*8), 8, true) }
	few, _ := record(fake{}, 1000, call)
	many, _ := record(fake{}, 100_000, call)
	if many.Size() != few.Size() {
		t.Errorf("%d bytes grew to %d", few.Size(), many.Size())
	}
}

func TestSummariesLoseNoConflict(t *testing.T) {
	const iterations, apart = exactUses, 1 << 30
	for _, write := range []bool{false, true} {
		r, conflicts := record(fake{}, iterations, func(r *Recorder, thread, i int) {
			r.Access(Place{PC: 1}, base+uint64(thread*apart+i*64), 8, write)
			if thread == 1 && i == iterations-1 {
				r.Access(Place{PC: 2}, base+uint64((i-5)*64), 8, !write)
			}
		})
		if len(r.uses) > exactUses+2 || len(conflicts) != 1 || len(conflicts[0].Uses) != 2 {
			t.Errorf("%d uses gave %s", len(r.uses), titles(conflicts))
		}
	}
}

func TestRarePathAmongManyConflicts(t *testing.T) {
	const iterations = 2 * maxUses
	r, conflicts := record(fake{}, iterations, func(r *Recorder, _, i int) {
		r.Access(Place{PC: 1}, base+uint64(i*64), 8, true)
		if i == iterations-1 {
			r.Access(Place{PC: 2}, 64, 8, true)
		}
	})
	if len(r.uses) > maxUses+4 || len(conflicts) != 2 || conflicts[0].Rate < 0.95 || !conflicts[1].OneOff {
		t.Errorf("%d uses gave %s", len(r.uses), titles(conflicts))
	}
}

func TestNeighbours(t *testing.T) {
	for name, c := range map[string]struct {
		read, written     Maker
		writes            int
		certain, byChance int
	}{
		"both from set-up":         {read: setUp, written: setUp, writes: 1, certain: 1},
		"both from one thread":     {read: 1, written: 1, writes: 2, certain: 1},
		"new, and used in passing": {read: 1, written: 1, writes: 1},
		"new, beside set-up's":     {read: setUp, written: 1, writes: 2, byChance: 1},
		"from two threads":         {read: 2, written: 1, writes: 2, byChance: 1},
	} {
		earlier, r := NewRecorder(), NewRecorder()
		if c.read != setUp {
			earlier.Allocated(c.read, base, 16)
		}
		if c.written != setUp {
			r.Allocated(c.written, base+16, 16)
		}
		for i := range c.writes {
			r.Turn(0, uint32(2*i+1))
			r.Access(Place{PC: 1}, base+16, 8, true)
			r.Turn(1, uint32(2*i+2))
			r.Access(Place{PC: 2}, base, 8, false)
		}
		j := r.Judge(fake{objectSize: 16}, Options{LineSize: 64, Threads: 2, Calls: 2 * c.writes, Earlier: earlier})
		if len(j.Conflicts) != c.certain || len(j.ByChance) != c.byChance {
			t.Errorf("%s: %s, and by chance %s", name, titles(j.Conflicts), titles(j.ByChance))
		}
	}
}

// checking is a program whose first line is a nil check.
type checking struct{ fake }

func (checking) NilCheck(p Place) bool { return p.PC == 1 }

func TestNilCheckOfWhatIsThenUsedIsNoFinding(t *testing.T) {
	_, conflicts := record(checking{}, 100, func(r *Recorder, thread, _ int) {
		own := base + 8*uint64(thread)
		r.Access(Place{PC: 1}, own, 1, false)
		r.Access(Place{PC: 2}, own, 8, true)
	})
	if want := `["false sharing, once a call @2"]`; titles(conflicts) != want {
		t.Errorf("got %s, want %s", titles(conflicts), want)
	}
}
