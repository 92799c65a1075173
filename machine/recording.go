package machine

import (
	"fmt"

	"github.com/scrbench/scrbench/machine/internal/script"
	"github.com/scrbench/scrbench/specs"
)

// A Recording is a history H = X‖Y, compressed without loss. It never changes,
// so any number of machines may share it. It holds at most 256 MiB, which is
// some four million steps if they follow no pattern.
type Recording script.History

// NewRecording returns the recording of a history that is already written out.
func NewRecording(threads int, x, y []specs.Step) (*Recording, error) {
	b := script.NewHistoryBuilder(threads)
	for part, steps := range [][]specs.Step{x, y} {
		for _, s := range steps {
			switch {
			case s.Thread < 0 || s.Thread >= threads:
				return nil, fmt.Errorf("the history has a step of thread %d, but only %d threads", s.Thread, threads)
			case part == 0:
				b.X(s.Thread).Add(s.Call, s.Response)
			default:
				b.Y(s.Thread).Add(s.Call, s.Response)
			}
		}
	}
	h, err := b.Finish()
	return (*Recording)(h), err
}

// Record runs a new instance of ref and records what it answers. X is the calls
// that setup makes as thread 0, and Y those that region makes for each thread in turn.
func Record(ref Impl, threads int, setup func(Handle), region func(thread int, h Handle)) (*Recording, error) {
	b := script.NewHistoryBuilder(threads)
	s := newSession(ref, threads)
	defer s.close()
	setup(&recorder{s.handles[0], b.X(0)})
	for t, h := range s.handles {
		region(t, &recorder{h, b.Y(t)})
	}
	h, err := b.Finish()
	return (*Recording)(h), err
}

type recorder struct {
	Handle
	to *script.Builder
}

func (r *recorder) Do(c specs.Call) specs.Response {
	response := r.Handle.Do(c)
	r.to.Add(c, response)
	return response
}

// MarshalBinary encodes the recording for another process of the same binary.
func (r *Recording) MarshalBinary() ([]byte, error) { return (*script.History)(r).Encode() }

// UnmarshalBinary decodes what MarshalBinary wrote.
func (r *Recording) UnmarshalBinary(data []byte) error { return (*script.History)(r).Decode(data) }
