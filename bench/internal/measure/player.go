package measure

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

type process = child.Process[assignment, []part]

// An ending is the last that is heard of a process.
type ending struct {
	index int
	parts []part
	err   error
}

// A Player is the parent's side of a point. It is a [pairing.Player].
type Player struct {
	job  Job
	warn func(samples.Warning)

	control   control
	bell      *os.File
	processes []*process
	pids      pairing.Processes
	rung      chan struct{} // by every process
	endings   chan ending

	totals totals
}

// Start starts a point's processes, and leaves them stopped.
func Start(ctx context.Context, job Job, warn func(samples.Warning)) (*Player, error) {
	p := &Player{job: job, warn: warn, rung: make(chan struct{}, 1), totals: newTotals(job)}
	err := p.launch(ctx)
	if errors.Is(err, syscall.EMFILE) {
		err = fmt.Errorf("%w; a process takes 4 descriptors, so raise `ulimit -Hn`", err)
	}
	if err == nil {
		err = p.await(ctx, 0)
	}
	if err != nil {
		p.Close()
		return nil, err
	}
	p.pids.Stop()
	return p, nil
}

func (j Job) assignments() []assignment {
	if !j.Private || !j.Processes {
		return []assignment{{Job: j, Size: len(j.CPUs)}}
	}
	list := make([]assignment, len(j.CPUs))
	for t := range list {
		list[t] = assignment{Job: j, First: t, Size: 1}
		list[t].Garbage /= int64(len(list))
		if len(j.Recorded) > 0 {
			list[t].Recorded = j.Recorded[t : t+1]
		}
	}
	return list
}

// surroundings returns the CPUs on which the process starts, and its environment.
// The number of Ps is set whatever the user's environment or a CPU quota would have the runtime choose.
func (a assignment) surroundings() (cpus []int, env []string) {
	if a.GoScheduler {
		return a.CPUs[a.First : a.First+a.Size], []string{fmt.Sprint("GOMAXPROCS=", a.Size)}
	}
	return a.Visible, []string{fmt.Sprint("GOMAXPROCS=", a.Size+1), "GOGC=off"}
}

func (p *Player) launch(ctx context.Context) error {
	block, err := createControl(len(p.job.CPUs))
	if err != nil {
		return err
	}
	defer block.Close()
	if p.control, err = mapControl(block, len(p.job.CPUs)); err != nil {
		return err
	}
	bell, clapper, err := os.Pipe()
	if err != nil {
		return err
	}
	defer clapper.Close()
	p.bell = bell
	assignments := p.job.assignments()
	p.endings = make(chan ending, len(assignments))
	go p.listen(len(assignments))
	for i, a := range assignments {
		cpus, env := a.surroundings()
		options := child.Options{Kind: Kind, Env: env, Files: []*os.File{controlFile: block, bellFile: clapper}}
		err := host.On(cpus, func() error {
			started, err := child.Start[assignment, []part](ctx, options)
			if err == nil {
				p.processes = append(p.processes, started)
			}
			return err
		})
		if err != nil {
			return err
		}
		started := p.processes[i]
		p.pids = append(p.pids, started.Pid())
		started.Send(a)
		go func() {
			parts, err := started.Listen()
			p.endings <- ending{index: i, parts: parts, err: err}
		}()
	}
	return nil
}

// listen passes on the bell, until it is closed.
func (p *Player) listen(processes int) {
	rings := make([]byte, processes)
	for {
		if _, err := io.ReadFull(p.bell, rings); err != nil {
			return
		}
		p.rung <- struct{}{}
	}
}

// A patience runs out in ticks, so that a run that is suspended for an hour loses only one.
type patience struct {
	*time.Ticker
	whole time.Duration
	left  int
}

func (p *Player) patience(length time.Duration) *patience {
	const ticks = 4
	whole := p.job.Timeout + pairing.Longest(length)
	return &patience{Ticker: time.NewTicker(whole / ticks), whole: whole, left: ticks}
}

// tick has a process say where it hangs, once patience has run out.
func (w *patience) tick(p *process) {
	w.left--
	if w.left == 0 {
		p.Hung(w.whole)
	}
}

// await waits until every process has rung, or one has ended.
func (p *Player) await(ctx context.Context, length time.Duration) error {
	patience := p.patience(length)
	defer patience.Stop()
	for {
		select {
		case <-p.rung:
			if patience.left > 0 {
				return nil
			}
		case e := <-p.endings:
			return p.failure(e)
		case <-patience.C:
			patience.tick(p.processes[min(p.control.laggard(), len(p.processes)-1)])
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (p *Player) failure(e ending) error {
	if e.err == nil || errors.Is(e.err, child.ErrSilent) {
		return p.processes[e.index].Failure()
	}
	return e.err
}

func (p *Player) post(o order) {
	p.control.order = o
	p.control.serial.Add(1)
	p.pids.Continue()
}

// The kernel finishes some calls' work later, in threads of its own. Up to one part in
// this many of a kernel workload's time is put down to that: dropping those slices would flatter it.
const kernelShare = 10

// carryOut has the threads run one slice, and returns what they saw.
func (p *Player) carryOut(ctx context.Context, o order) (slice, error) {
	p.post(o)
	if err := p.await(ctx, o.length); err != nil {
		return slice{}, err
	}
	p.pids.Stop()
	s := slice{reports: make([]report, len(p.control.posts))}
	for i := range s.reports {
		s.reports[i] = p.control.posts[i].report
	}
	// Threads that are not pinned also wait for one another, so only a whole sitting shows other work.
	if !p.job.GoScheduler {
		s.lost = s.waited(len(p.job.Helpers) == 0 || p.job.Processes)
		if p.job.Processes {
			s.lost = max(s.lost-s.reports[0].elapsed/kernelShare, 0)
		}
		if p.job.Steal {
			s.lost = max(s.lost, s.stolen())
		}
	}
	return s, nil
}

// WarmUp runs the point cold, and then again to see what it needs.
func (p *Player) WarmUp(ctx context.Context, length time.Duration) (pairing.Needs, error) {
	o := order{task: warmUp, length: length / 2}
	if _, err := p.carryOut(ctx, o); err != nil {
		return pairing.Needs{}, err
	}
	s, err := p.carryOut(ctx, o)
	if err != nil {
		return pairing.Needs{}, err
	}
	needs := s.needs(p.job)
	needs.Threads = p.pids.Threads()
	return needs, nil
}

// Play times one slice.
func (p *Player) Play(ctx context.Context, length time.Duration) (pairing.Slice, error) {
	s, err := p.carryOut(ctx, order{task: play, lead: pairing.LeadIn(length), length: length})
	if err != nil {
		return pairing.Slice{}, err
	}
	p.totals.add(s)
	return s.timed(p.job), nil
}

// Finish releases the instances, and returns the metrics of all slices played.
func (p *Player) Finish(ctx context.Context) (map[string]float64, error) {
	p.post(order{task: finish})
	patience := p.patience(0)
	defer patience.Stop()
	parts := make([][]part, len(p.processes))
	unheard := func() int { return slices.IndexFunc(parts, func(heard []part) bool { return heard == nil }) }
	for unheard() >= 0 {
		select {
		case e := <-p.endings:
			if e.err != nil {
				return nil, p.failure(e)
			}
			parts[e.index] = e.parts
		case <-patience.C:
			patience.tick(p.processes[unheard()])
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return p.totals.metrics(slices.Concat(parts...), p.warn), nil
}

// Close ends the processes.
func (p *Player) Close() {
	for _, started := range p.processes {
		started.Kill() // all at once, since some may be spinning
	}
	for _, started := range p.processes {
		started.Close()
	}
	p.processes, p.pids = nil, nil
	if p.bell != nil {
		_ = p.bell.Close() // it was never written
	}
	if p.control.header != nil {
		_ = p.control.unmap() // it was mapped just so
		p.control = control{}
	}
}
