package gotest

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/scrbench/scrbench/bench/internal/pairing"
)

var (
	errOver   = errors.New("the round ended within the slice")
	errPauses = errors.New("it calls StopTimer inside RunParallel, which stops one timer for all workers and cannot be timed; move that work before RunParallel")
)

// A reading is how many iterations a point had finished at some moment.
type reading struct {
	iterations uint64
	at         time.Time
	blur       time.Duration // how long it took to read
}

func (p *player) read() reading {
	began := time.Now()
	var r reading
	for _, m := range p.members {
		r.iterations += m.iterations()
	}
	r.blur = time.Since(began)
	r.at = began.Add(r.blur / 2)
	return r
}

// slice lets the processes run, and counts their iterations across a window of at least this length.
func (p *player) slice(ctx context.Context, length time.Duration) (pairing.Slice, error) {
	p.pids.Continue()
	first, last, err := p.window(ctx, length)
	p.pids.Stop()
	if err != nil {
		return pairing.Slice{}, err
	}
	// Each worker may stop the timer once, before its loop.
	if slices.ContainsFunc(p.members, func(m *member) bool { return m.board.pauses.Load() > uint64(m.workers) }) {
		return pairing.Slice{}, errPauses
	}
	slice := pairing.Slice{Calls: float64(last.iterations - first.iterations), Window: last.at.Sub(first.at)}
	if first.blur+last.blur > slice.Window/50 { // this process lost its CPU while it read
		slice.Lost = slice.Window
	}
	return slice, nil
}

func (p *player) window(ctx context.Context, length time.Duration) (first, last reading, err error) {
	for _, m := range p.members {
		if err := p.poll(ctx, m, func() bool { return m.underWay(p.n) }); err != nil {
			return first, last, err
		}
	}
	if err := sleep(ctx, pairing.LeadIn(length)); err != nil {
		return first, last, err
	}
	first = p.read()
	if err := sleep(ctx, length); err != nil {
		return first, last, err
	}
	err = p.poll(ctx, p.members[0], func() bool {
		last = p.read()
		return last.iterations > first.iterations
	})
	if err == nil && p.over() {
		err = errOver
	}
	return first, last, err
}

// poll waits for a condition, which as a rule holds already. If it never does, m is taken to hang.
func (p *player) poll(ctx context.Context, m *member, holds func() bool) error {
	const longestPause = 10 * time.Millisecond
	waited := time.Duration(0)
	for pause := 100 * time.Microsecond; !holds(); pause = min(2*pause, longestPause) {
		if p.over() {
			return errOver
		}
		if waited > m.timeout {
			return m.hang()
		}
		if err := sleep(ctx, pause); err != nil {
			return err
		}
		waited += pause
	}
	return nil
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return nil
	}
}
