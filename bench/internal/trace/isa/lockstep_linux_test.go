//go:build amd64 || arm64

package isa

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// A judge runs instructions both in the interpreter and on the hardware.
type judge struct {
	*child
	machine *Machine
	cpu     CPU

	// spoil, if set, breaks what the interpreter did.
	spoil func(*CPU, []Access)
}

func newJudge(t testing.TB, environment ...string) *judge {
	j := &judge{child: startChild(t, environment...)}
	j.machine = NewMachine(j.child)
	j.machine.Record(true)
	j.must(j.cpu.Load(j.pid))
	return j
}

// A trial is what became of one instruction.
type trial struct {
	Inst
	outcome    Outcome
	signal     unix.Signal
	difference string // empty if the two agree
}

// try runs the next instruction both ways. The child's memory must be up to date.
func (j *judge) try() trial {
	m := j.machine
	m.Drain()
	previewed := m.Preview(&j.cpu)
	expected := slices.Clone(m.Drain())
	interpreted := j.cpu
	_, outcome := m.Run(&interpreted, 1)
	accesses := m.Drain()
	if j.spoil != nil {
		j.spoil(&interpreted, accesses)
	}
	result := trial{Inst: m.Last(), outcome: outcome}
	if result.Stepping() == Never || outcome <= Return && unrepeatable(result.Inst) {
		j.cpu, result.signal = interpreted, unix.SIGTRAP
		j.writeBack(m)
		return result
	}
	for _, a := range accesses {
		j.Page(a.Address&^(PageSize-1), false) // so that what the hardware does there is compared
	}
	before := j.cpu
	result.signal = j.step(&j.cpu, result.Inst)
	switch {
	case result.signal == unix.SIGILL: // this processor does not have it
	case !slices.Equal(expected, accesses) || outcome <= Return && previewed != outcome:
		result.difference = fmt.Sprintf("previewed as %v %+v, but ran as %v %+v", previewed, expected, outcome, accesses)
	case outcome <= Return && result.signal != unix.SIGTRAP:
		result.difference = fmt.Sprintf("the hardware raised %v", result.signal)
	case outcome <= Return:
		result.difference = compareRegisters(result.Inst, &before, &interpreted, &j.cpu) + j.compareMemory(accesses, &before, true)
	case outcome == Hardware:
		result.difference = j.compareMemory(accesses, &before, false)
	}
	j.forget(m)
	return result
}

// compareMemory checks that the hardware changed only what was reported as
// written, and if the instruction was interpreted, in the same way.
func (j *judge) compareMemory(accesses []Access, before *CPU, interpreted bool) string {
	reported := func(address uint64) bool {
		return unreported(before, address) || slices.ContainsFunc(accesses, func(a Access) bool {
			return a.Mode&Write != 0 && address-a.Address < a.Size
		})
	}
	for address, page := range j.pages {
		var actual Page
		_, err := j.mem.ReadAt(actual[:], int64(address))
		j.must(err)
		if !page.written {
			page.before = page.now
		}
		if !page.written && actual == page.now {
			continue
		}
		for i := range actual {
			at := address + uint64(i)
			switch {
			case interpreted && actual[i] != page.now[i]:
				return fmt.Sprintf("the byte at %#x is %#x, and should be %#x", at, page.now[i], actual[i])
			case actual[i] != page.before[i] && !reported(at):
				return fmt.Sprintf("the byte at %#x changed, but the accesses are %+v", at, accesses)
			}
		}
	}
	return ""
}

// A tally counts what happened on the way through real code.
type tally struct {
	interpreted, compared int
	stepped               map[string]int
	result                uint64
}

// follow runs the child to its result, and compares the instructions that
// choose picks. It stops at the first that differs.
func (j *judge) follow(choose func(Inst) bool) (tally, error) {
	m := j.machine
	count := tally{stepped: map[string]int{}}
	for {
		outcome := m.Preview(&j.cpu)
		in := m.Last()
		if number, arguments := j.cpu.SystemCall(); outcome == SystemCall && number == resultCall {
			count.result = arguments[0]
			return count, nil
		}
		if !choose(in) {
			if n, _ := m.Run(&j.cpu, 1); n == 1 {
				count.interpreted++
				m.Drain()
				continue
			}
		}
		j.writeBack(m)
		j.forget(m)
		result := j.try()
		switch {
		case result.difference != "":
			return count, fmt.Errorf("%v at %#x: %s", in, in.PC(), result.difference)
		case result.signal != unix.SIGTRAP || result.outcome == Unknown:
			return count, fmt.Errorf("%v at %#x: outcome %d and signal %v", in, in.PC(), result.outcome, result.signal)
		case result.outcome == Hardware:
			count.stepped[in.String()]++
		case result.outcome <= Return:
			count.compared++
		}
	}
}

// sample picks the first few runs of each kind of instruction, and a seeded share of the addresses.
func sample() func(Inst) bool {
	kinds, seen := map[string]int{}, map[uint64]bool{}
	random := newRandom()
	return func(in Inst) bool {
		if seen[in.PC()] {
			return random.Float64() < *effort/5000
		}
		seen[in.PC()] = true
		kinds[in.String()]++
		return float64(kinds[in.String()]) <= 20**effort || random.Float64() < *effort/20
	}
}

// The instructions that are not compared one by one still have to give the right digest.
func TestRealCodeRunsAsOnTheHardware(t *testing.T) {
	skipUnderRace(t)
	for _, features := range featureSets {
		t.Run(features, func(t *testing.T) {
			count, err := newJudge(t, "GODEBUG="+features).follow(sample())
			if err != nil {
				t.Fatal(err)
			}
			t.Logf("compared %d instructions and interpreted %d more", count.compared, count.interpreted)
			want, err := childCommand("native", "GODEBUG="+features).Output()
			if err != nil || fmt.Sprint(count.result) != string(want) {
				t.Errorf("the digest is %d, want %s (%v)", count.result, want, err)
			}
			delete(count.stepped, "hint") // the kernel's clock on arm64 may sign its return address
			if len(count.stepped) > 0 {
				t.Errorf("left to the hardware: %v", count.stepped)
			}
		})
	}
}

func TestLockstepCatchesABrokenInterpreter(t *testing.T) {
	skipUnderRace(t)
	for name, c := range map[string]struct {
		spoil func(*judge, *CPU, []Access)
		want  string
	}{
		"register": {want: "register", spoil: func(_ *judge, c *CPU, _ []Access) { c.core.R[3] ^= 1 << 40 }},
		"vector":   {want: "vector", spoil: func(_ *judge, c *CPU, _ []Access) { c.core.V[7][15]++ }},
		"flag":     {want: "flags", spoil: func(_ *judge, c *CPU, _ []Access) { flipCarry(c) }},
		"jump":     {want: "PC", spoil: func(_ *judge, c *CPU, _ []Access) { c.SetPC(c.PC() + 4) }},
		"memory": {want: "should be", spoil: func(j *judge, _ *CPU, accesses []Access) {
			for _, a := range accesses {
				j.Page(a.Address&^(PageSize-1), true)[a.Address%PageSize]++
			}
		}},
		"access": {want: "previewed", spoil: func(_ *judge, _ *CPU, accesses []Access) {
			for i := range accesses {
				accesses[i].Size++
			}
		}},
	} {
		t.Run(name, func(t *testing.T) {
			j := newJudge(t)
			j.spoil = func(cpu *CPU, accesses []Access) { c.spoil(j, cpu, accesses) }
			_, err := j.follow(func(Inst) bool { return true })
			if err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("got %v, want a difference that mentions %q", err, c.want)
			}
		})
	}
}

// compareState compares what every architecture has.
func compareState(got, want *CPU) string {
	if got.PC() != want.PC() {
		return fmt.Sprintf("PC is %#x, and should be %#x", got.PC(), want.PC())
	}
	for i, r := range got.core.R[:realRegisters] {
		if r != want.core.R[i] {
			return fmt.Sprintf("register %d is %#x, and should be %#x", i, r, want.core.R[i])
		}
	}
	for i, v := range got.core.V {
		if v != want.core.V[i] {
			return fmt.Sprintf("vector %d is %x, and should be %x", i, v, want.core.V[i])
		}
	}
	return ""
}
