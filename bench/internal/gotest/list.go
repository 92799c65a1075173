package gotest

import (
	"context"
	"errors"
	"os/exec"
	"slices"
	"strings"
)

// A lister finds a binary's benchmarks by running each briefly: sub-benchmarks
// have no names until they run. One process does them all, unless it dies; then
// the next one passes over those that are done.
type lister struct {
	*binary
	job    job
	found  []*Benchmark
	begins func(name string)
}

// list returns the benchmarks that match the pattern, in the order in which they ran.
func (l *lister) list(ctx context.Context) ([]*Benchmark, error) {
	for {
		again, err := l.once(ctx)
		if err != nil || !again {
			return l.found, err
		}
	}
}

// once runs one process, and reports whether another is needed.
func (l *lister) once(ctx context.Context) (again bool, err error) {
	p, err := l.command(l.job, l.procs)
	if err != nil {
		return false, err
	}
	if err := p.start((*exec.Cmd).Start); err != nil {
		return false, err
	}
	defer p.close(0)
	var open []string // the benchmark that is running, after those that it is part of
	doneBefore := len(l.job.done)
	for {
		e, err := p.next(ctx)
		switch {
		case ctx.Err() != nil:
			return false, ctx.Err()
		case err != nil && len(open) == 0:
			if len(l.job.done) > doneBefore {
				return true, nil // it fell between two benchmarks
			}
			l.endedOutside(p, err)
			return false, nil
		case err != nil:
			// An earlier benchmark may have left a goroutine behind, or a lock held. If
			// one ran, this one gets a fresh process before it takes the blame.
			_, hung := errors.AsType[hang](err)
			if hung || len(l.job.done) == doneBefore {
				culprit := open[len(open)-1]
				l.job.done = append(l.job.done, culprit)
				l.add(culprit, Failed, err.Error())
			}
			return true, nil
		case e.kind == finished:
			l.tearDown(ctx, p)
			return false, ctx.Err()
		case e.kind == began:
			open = append(open, e.name)
			l.begins(e.name)
		default:
			open = slices.DeleteFunc(open, func(name string) bool { return name == e.name })
			l.end(e)
		}
	}
}

func (l *lister) end(e event) {
	l.job.done = append(l.job.done, e.name)
	switch {
	case e.kind == failed && !l.failedWithin(e.name): // a group fails with any of its members
		l.add(e.name, Failed, e.failure())
	case e.kind == skipped:
		l.add(e.name, Skipped, tidyLog(e.detail))
	case e.kind == passed && len(e.calls()) == 0:
		l.add(e.name, Serial, "")
	case e.kind == passed:
		l.found = append(l.found, &Benchmark{Package: l.pkg, Name: e.name, binary: l.binary, calls: e.calls()})
	}
}

func (l *lister) add(name string, v Verdict, message string) {
	l.found = append(l.found, &Benchmark{Package: l.pkg, Name: name, Verdict: v, Message: message})
}

func (l *lister) failedWithin(group string) bool {
	return slices.ContainsFunc(l.found, func(b *Benchmark) bool {
		return b.Verdict == Failed && strings.HasPrefix(b.Name, group+"/")
	})
}

// endedOutside accounts for a process that ended with no benchmark running: in init or TestMain, as a rule.
func (l *lister) endedOutside(p *process, cause error) {
	if p.cmd.ProcessState.Success() {
		l.add("", Skipped, "TestMain ran no benchmark"+p.output.lastLines())
	} else {
		l.add("", Failed, cause.Error())
	}
}

// tearDown waits for the rest of TestMain, which may fail too.
func (l *lister) tearDown(ctx context.Context, p *process) {
	var cause error
	for cause == nil {
		_, cause = p.next(ctx)
	}
	anyFailed := slices.ContainsFunc(l.found, func(b *Benchmark) bool { return b.Verdict == Failed })
	if ctx.Err() == nil && !p.cmd.ProcessState.Success() && !anyFailed {
		l.add("", Failed, "after the benchmarks: "+cause.Error())
	}
}
