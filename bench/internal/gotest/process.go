package gotest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"syscall"
	"time"
)

// grace is how long a process has to tear down, or to print its stacks.
const grace = 3 * time.Second

// A process is a running test binary, in a process group of its own.
type process struct {
	cmd     *exec.Cmd
	dir     string
	timeout time.Duration
	orders  *os.File
	events  chan event    // closed after the last
	exited  chan struct{} // closed once cmd.ProcessState is set and output is whole
	output  *output
}

// command returns a process that has yet to be started.
func (b *binary) command(j job, procs int) (*process, error) {
	dir, environ, err := j.prepare()
	if err != nil {
		return nil, err
	}
	p := &process{
		cmd:     exec.Command(b.path, slices.Concat(j.args(), b.args)...),
		dir:     dir,
		timeout: b.timeout,
		events:  make(chan event),
		exited:  make(chan struct{}),
		output:  new(output),
	}
	p.cmd.Dir = b.dir
	p.cmd.Env = slices.Concat(b.environ, environ, []string{"GOMAXPROCS=" + strconv.Itoa(procs)})
	p.cmd.Stdout, p.cmd.Stderr = p.output, p.output
	p.cmd.SysProcAttr = attributes()
	p.cmd.WaitDelay = time.Second // a process that it started may hold the output open
	return p, nil
}

// start starts the process by way of launch. It cleans up if that fails.
func (p *process) start(launch func(*exec.Cmd) error) error {
	events, theirEvents, err := os.Pipe()
	if err != nil {
		return errors.Join(err, os.RemoveAll(p.dir))
	}
	defer theirEvents.Close()
	theirOrders, orders, err := os.Pipe()
	if err != nil {
		return errors.Join(err, events.Close(), os.RemoveAll(p.dir))
	}
	defer theirOrders.Close()
	p.orders = orders
	p.cmd.ExtraFiles = []*os.File{theirEvents, theirOrders}
	if err := launch(p.cmd); err != nil {
		return errors.Join(err, events.Close(), orders.Close(), os.RemoveAll(p.dir))
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState says it
		close(p.exited)
		// A process that a package's init started, before the hook's, may hold the pipe open.
		_ = events.SetReadDeadline(time.Now().Add(grace))
	}()
	go func() {
		defer close(p.events)
		defer events.Close()
		readEvents(events, func(e event) { p.events <- e })
	}()
	return nil
}

func (p *process) order(format string, args ...any) {
	fmt.Fprintf(p.orders, format+"\n", args...) // if it has died, next will say why
}

// A hang is a process that went quiet for too long.
type hang struct {
	after time.Duration
	where string
}

func (h hang) Error() string {
	return fmt.Sprintf("hang: still running after %v; if it needs longer, raise --timeout%s", h.after, h.where)
}

// next waits for an event. If none will come it ends the process, and says why.
func (p *process) next(ctx context.Context) (event, error) {
	// Counting ticks leaves out the time for which this process was itself suspended.
	const ticks = 20
	ticker := time.NewTicker(max(p.timeout/ticks, time.Millisecond))
	defer ticker.Stop()
	for range ticks {
		select {
		case e, ok := <-p.events:
			if !ok {
				return event{}, p.death()
			}
			return e, nil
		case <-ctx.Done():
			return event{}, ctx.Err()
		case <-ticker.C:
		}
	}
	return event{}, p.hang()
}

// death says why a process has ended before its time.
func (p *process) death() error {
	p.awaitExit(grace)
	return errors.New(p.output.explainExit(p.cmd.ProcessState.String()))
}

// hang ends a process, and says where it was.
func (p *process) hang() error {
	p.signal(syscall.SIGQUIT)
	p.awaitExit(grace)
	return hang{after: p.timeout, where: p.output.whereabouts()}
}

func (p *process) signal(s syscall.Signal) {
	_ = syscall.Kill(-p.cmd.Process.Pid, s) // it may have exited
}

// awaitExit kills the process if it takes longer than patience.
func (p *process) awaitExit(patience time.Duration) {
	select {
	case <-p.exited:
	case <-time.After(patience):
		p.signal(syscall.SIGKILL)
		<-p.exited
	}
}

// close ends the process and whatever it started, and removes its files. It
// has until patience runs out to end by itself, so that TestMain can tear down.
func (p *process) close(patience time.Duration) {
	_ = p.orders.Close() // which tells it that there are no more
	go func() {
		for range p.events { // no one needs them now, but the process must not block on its pipe
		}
	}()
	p.awaitExit(patience)
	p.signal(syscall.SIGKILL)
	_ = os.RemoveAll(p.dir) // what stays is in the system's temporary folder
}
