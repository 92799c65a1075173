package gotest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/scrbench/scrbench/bench/internal/host"
)

// A member is one process of a point that is being timed.
type member struct {
	*process
	board   *board
	target  string
	procs   int
	workers int    // in this round
	before  uint64 // the iterations of earlier rounds
}

// errNotReached says that the binary ran no benchmark of the name.
var errNotReached = errors.New("it did not run under this name again; a sub-benchmark's name must be the same in every process")

func (b *binary) startMember(j job, procs int, cpus []int) (*member, error) {
	p, err := b.command(j, procs)
	if err != nil {
		return nil, err
	}
	board, err := newBoard(p.dir)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(p.dir))
	}
	err = p.start(func(cmd *exec.Cmd) error { return host.On(cpus, cmd.Start) })
	if err != nil {
		board.unmap()
		return nil, err
	}
	return &member{process: p, board: board, target: j.target, procs: procs}, nil
}

// await returns the number that comes with the next event of the kind, or why there will be none.
func (m *member) await(ctx context.Context, kind eventKind) (int64, error) {
	for {
		e, err := m.next(ctx)
		switch {
		case err != nil:
			return 0, err
		case e.kind == kind:
			return e.number(), nil
		case e.kind == failed:
			return 0, errors.New(e.failure())
		case e.kind == skipped && e.concerns(m.target):
			return 0, fmt.Errorf("it skips itself with GOMAXPROCS=%d: %s", m.procs, tidyLog(e.detail))
		case e.kind == passed && e.name == m.target:
			return 0, errNoCall
		case e.kind == finished:
			return 0, errNotReached
		}
	}
}

var errNoCall = errors.New("it called RunParallel when it was listed, but not with another b.N or GOMAXPROCS")

func (m *member) iterations() uint64 { return m.board.iterations(m.workers) }

// underWay reports whether the workers are past whatever comes before their
// loops. Some may never loop, so an eighth of the round is enough too.
func (m *member) underWay(n int) bool {
	return m.board.started.Load() >= uint64(min(m.workers, m.procs)) || m.iterations()-m.before > uint64(n/8)
}

// over reports whether the round can no longer be timed.
func (m *member) over() bool {
	select {
	case <-m.exited:
		return true
	default:
		return m.board.over.Load() != 0
	}
}
