package gotest

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A benchmark is timed in rounds. A round is one run of its function, to the
// end, with a b.N that it can size its data by and check its results against.
// Slices are cut from the part in which every worker is in its loop, so set-up
// and the last stragglers are never timed.
const (
	roundLength    = 250 * time.Millisecond
	slicesPerRound = 6
	// mostPerProc is the limit that go test puts on b.N, for each P.
	mostPerProc = 1e9
	// fewestIterations for each P in a slice keep a slow iteration from being counted in or out whole.
	fewestIterations = 10
)

// A player times one point of a benchmark: one process on all the point's CPUs,
// or for the private control a process on each.
type player struct {
	point   samples.Point
	members []*member
	pids    pairing.Processes
	pace    *pace
	n       int  // b.N of the round that is under way, or 0 before the first
	spent   bool // that round is of no more use
	ranOut  bool // it ended within its first slice
	closed  bool
}

// A pace is what earlier processes of a point have shown, so that later ones need not find it again.
type pace struct {
	n         int
	iteration time.Duration // on one P
}

// start starts the processes of one point. cpus has one CPU for each thread, or none to leave them where they fall.
func (b *Benchmark) start(ctx context.Context, point samples.Point, cpus []int) (pairing.Player, error) {
	if b.paces == nil {
		b.paces = map[samples.Point]*pace{}
	}
	if b.paces[point] == nil {
		b.paces[point] = &pace{n: point.Threads}
	}
	j := job{mode: timing, target: b.Name, call: b.calls[len(b.calls)-1].index}
	for {
		p := &player{point: point, pace: b.paces[point], spent: true}
		err := p.start(ctx, b.binary, j, cpus)
		if err == nil {
			return p, nil
		}
		p.Close()
		if !errors.Is(err, errNotReached) || j.setUpProcs != 0 {
			return nil, err
		}
		// It may be named after GOMAXPROCS. Keep the value that gave the name until it begins, as go test -cpu does.
		j.setUpProcs = b.binary.procs
	}
}

func (p *player) start(ctx context.Context, b *binary, j job, cpus []int) error {
	processes, procs := 1, p.point.Threads
	if p.point.Instances == samples.Private {
		processes, procs = p.point.Threads, 1
	}
	for i := range processes {
		var own []int
		if len(cpus) > 0 {
			own = cpus[i*procs : (i+1)*procs]
		}
		m, err := b.startMember(j, procs, own)
		if err != nil {
			return err
		}
		p.members = append(p.members, m)
		p.pids = append(p.pids, m.cmd.Process.Pid)
	}
	return p.nextRound(ctx)
}

// nextRound lets the processes finish one round and set up the next. It leaves them stopped, about to start.
func (p *player) nextRound(ctx context.Context) error {
	p.pids.Continue()
	quickest := time.Duration(math.MaxInt64)
	for _, m := range p.members {
		took, err := m.await(ctx, idle)
		if err != nil {
			return err
		}
		quickest = min(quickest, time.Duration(took))
	}
	if p.ranOut && !p.grow(max(2, float64(roundLength)/float64(quickest+1))) {
		return fmt.Errorf("RunParallel returns at once even with b.N = %d; its bodies must loop until pb.Next() is false", p.n)
	}
	p.n, p.spent, p.ranOut = p.pace.n, false, false
	for _, m := range p.members {
		m.order("run %d", p.n)
	}
	for _, m := range p.members {
		workers, err := m.await(ctx, ready)
		if err != nil {
			return err
		}
		m.workers = int(workers)
		m.before = m.iterations()
		m.board.reset()
	}
	p.pids.Stop()
	for _, m := range p.members {
		m.order("start")
	}
	return nil
}

// grow raises the b.N of later rounds, and reports whether there was room to.
func (p *player) grow(factor float64) bool {
	const steepest = 100 // as in go test, since a short round predicts a long one badly
	most := min(mostPerProc*float64(p.members[0].procs), math.MaxInt>>1)
	p.pace.n = int(min(float64(p.n)*min(factor, steepest), most))
	return p.pace.n > p.n
}

// WarmUp also finds b.N, the first time that a point is started.
func (p *player) WarmUp(ctx context.Context, length time.Duration) (pairing.Needs, error) {
	if _, err := p.Play(ctx, max(length, pairing.Shortest(p.point.Threads))); err != nil {
		return pairing.Needs{}, err
	}
	needs := pairing.Needs{
		Length:  max(pairing.Settled(p.point.Threads), fewestIterations*p.pace.iteration),
		Threads: p.pids.Threads(),
	}
	for _, m := range p.members {
		needs.Memory += 2 * m.resident() // the collector lets a heap double
	}
	return needs, nil
}

// Play takes one slice. It runs as many rounds as it takes to find room for it.
func (p *player) Play(ctx context.Context, length time.Duration) (pairing.Slice, error) {
	for {
		if p.spent || p.over() {
			if err := p.nextRound(ctx); err != nil {
				return pairing.Slice{}, err
			}
		}
		fresh := !slices.ContainsFunc(p.members, func(m *member) bool { return m.board.started.Load() > 0 })
		slice, err := p.slice(ctx, max(length, fewestIterations*p.pace.iteration))
		if errors.Is(err, errOver) {
			p.spent, p.ranOut = true, fresh
			continue
		}
		if err != nil || p.suits(slice) {
			return slice, err
		}
		p.spent = true
	}
}

// suits reports whether the round is long enough for the slice to count, and lengthens later ones if not.
func (p *player) suits(slice pairing.Slice) bool {
	p.pace.iteration = time.Duration(float64(slice.Window) * float64(p.point.Threads) / slice.Calls)
	perProcess := slice.Calls / slice.Window.Seconds() / float64(len(p.members))
	wanted := perProcess * max(roundLength, slicesPerRound*slice.Window).Seconds()
	// The margin keeps noise from changing b.N, on which a benchmark's speed may depend.
	const margin = 3
	return wanted < margin*float64(p.n) || !p.grow(wanted/float64(p.n))
}

func (p *player) over() bool { return slices.ContainsFunc(p.members, (*member).over) }

// Finish has nothing to add: the benchmark's own process is not asked about itself.
func (p *player) Finish(context.Context) (map[string]float64, error) { return nil, nil }

// Close cuts the round short, and gives the benchmark's clean-up and TestMain's time to run.
func (p *player) Close() {
	if p.closed {
		return
	}
	p.closed = true
	var closing sync.WaitGroup
	for _, m := range p.members {
		m.board.quit.Store(1)
		closing.Go(func() {
			m.close(grace)
			m.board.unmap()
		})
	}
	p.pids.Continue()
	closing.Wait()
}
