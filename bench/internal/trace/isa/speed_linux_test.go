//go:build amd64 || arm64

package isa

import (
	"testing"

	"golang.org/x/sys/unix"
)

// finish interprets the child up to its result, and returns how many instructions that took.
func (j *judge) finish(m *Machine, pause, resume func()) int {
	instructions := 0
	for {
		n, outcome := m.Run(&j.cpu, 1<<10)
		instructions += n
		m.Drain()
		if outcome <= Return {
			continue
		}
		if number, _ := j.cpu.SystemCall(); outcome == SystemCall && number == resultCall {
			return instructions
		}
		pause()
		j.writeBack(m)
		j.step(&j.cpu, m.Last())
		j.forget(m)
		resume()
	}
}

// BenchmarkInterpret runs the lockstep test's real code, recording every access.
// As in a trace, nearly all of it has been decoded before.
func BenchmarkInterpret(b *testing.B) {
	var current struct{ *child }
	m := NewMachine(&current)
	m.Record(true)
	next := func() *judge {
		j := newJudge(b)
		current.child = j.child
		m.Flush()
		return j
	}
	next().finish(m, func() {}, func() {})
	instructions := 0
	for b.Loop() {
		b.StopTimer()
		j := next()
		b.StartTimer()
		instructions += j.finish(m, b.StopTimer, b.StartTimer)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(instructions), "ns/instruction")
}

func BenchmarkHardwareStep(b *testing.B) {
	j := newJudge(b)
	for b.Loop() {
		j.must(unix.PtraceSingleStep(j.pid))
		j.wait()
	}
}
