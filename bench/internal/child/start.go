package child

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/scrbench/scrbench/bench/internal/build"
)

// grace is how long past its timeout a child has to say where it hangs.
const grace = 3 * time.Second

// Options say how to start a child.
type Options struct {
	Kind    Kind
	Timeout time.Duration // 0 leaves it to the caller to say when the child has [Process.Hung]
	Args    []string      // this process's own by default, so that main takes the same path
	Env     []string
	Files   []*os.File // for [Inherited]
	Traced  bool       // stop at exec, for the calling thread to trace
}

// A Process is a running child that takes a J and replies with an R.
type Process[J, R any] struct {
	cmd          *exec.Cmd
	ctx          context.Context
	release      func()
	timeout      time.Duration
	job, replies *os.File
	encoder      *gob.Encoder
	decoder      *gob.Decoder
	output       tail
	scratch      string
	hung         *time.Timer
	ended        bool
}

// Call runs one job in a new child.
func Call[J, R any](ctx context.Context, o Options, job J) (R, error) {
	p, err := Start[J, R](ctx, o)
	if err != nil {
		return *new(R), err
	}
	defer p.Close()
	p.Send(job)
	return p.Receive()
}

// Start starts a child in a process group of its own, with a temporary folder
// that goes when it does. The child is killed when ctx ends.
func Start[J, R any](ctx context.Context, o Options) (*Process[J, R], error) {
	self, err := build.Executable()
	if err != nil {
		return nil, err
	}
	jobs, job, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer jobs.Close()
	replies, reply, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, job.Close())
	}
	defer reply.Close()
	if o.Args == nil {
		o.Args = os.Args[1:]
	}
	p := &Process[J, R]{cmd: exec.Command(self, o.Args...), timeout: o.Timeout, job: job, replies: replies, encoder: gob.NewEncoder(job), decoder: gob.NewDecoder(replies)}
	p.cmd.Args[0] = os.Args[0]
	p.cmd.Env = append(append(os.Environ(), kindVariable+"="+string(o.Kind)), o.Env...)
	// Most jobs need no files, so they go ahead even where none can be made.
	if p.scratch, err = os.MkdirTemp("", "scrbench-"); err == nil {
		p.cmd.Env = append(p.cmd.Env, "TMPDIR="+p.scratch)
	}
	p.cmd.ExtraFiles = append([]*os.File{jobs, reply}, o.Files...)
	p.cmd.Stdout, p.cmd.Stderr = &p.output, &p.output
	p.cmd.WaitDelay = time.Second
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Ptrace: o.Traced}
	wakeIfOrphaned(p.cmd.SysProcAttr)
	if err := p.cmd.Start(); err != nil {
		return nil, errors.Join(err, job.Close(), replies.Close(), os.RemoveAll(p.scratch))
	}
	ctx, cancel := withTimeout(ctx, o.Timeout)
	stop := context.AfterFunc(ctx, p.Kill)
	p.ctx, p.release = ctx, func() { stop(); cancel() }
	return p, nil
}

func withTimeout(ctx context.Context, timeout time.Duration) (context.Context, context.CancelFunc) {
	if timeout == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeout(ctx, timeout+grace)
}

// Pid returns the id of the child, and of its process group.
func (p *Process[J, R]) Pid() int { return p.cmd.Process.Pid }

// Send gives the child its job.
func (p *Process[J, R]) Send(job J) {
	// If the child is dead, Receive will say why.
	_ = p.encoder.Encode(request[J]{Job: job, Scratch: p.scratch, Timeout: p.timeout})
}

// Receive waits for a reply.
func (p *Process[J, R]) Receive() (R, error) {
	result, err := p.Listen()
	if errors.Is(err, ErrSilent) {
		err = p.Failure()
	}
	return result, err
}

// ErrSilent says that a child ended with no reply. [Process.Failure] says why.
var ErrSilent = errors.New("the child process ended with no answer")

// Listen is Receive for a goroutine other than the one that closes the child.
func (p *Process[J, R]) Listen() (R, error) {
	var r reply[R]
	if err := p.decoder.Decode(&r); err != nil {
		return r.Result, ErrSilent
	}
	if r.Err != "" {
		return r.Result, errors.New(r.Err)
	}
	return r.Result, nil
}

// Hung has the child print its stacks and exit, and kills it if it does not.
func (p *Process[J, R]) Hung(waited time.Duration) {
	p.timeout = waited
	p.hung = time.AfterFunc(grace, p.Kill)
	_ = p.encoder.Encode(waited) // it may have exited
}

// Kill kills the child, and what it started in its group.
func (p *Process[J, R]) Kill() {
	_ = syscall.Kill(-p.Pid(), syscall.SIGKILL) // it may have exited
}

// Failure ends a child that has stopped answering, and says why it did.
func (p *Process[J, R]) Failure() error {
	cause := p.ctx.Err()
	p.Close()
	if why := p.output.explain(); why != "" && !errors.Is(cause, context.Canceled) {
		return errors.New(why)
	}
	switch {
	case errors.Is(cause, context.DeadlineExceeded) || p.hung != nil:
		return fmt.Errorf("hang: no answer in %v", p.timeout.Round(time.Second))
	case cause != nil:
		return cause
	}
	return fmt.Errorf("%s (%v)%s", ErrSilent.Error(), p.cmd.ProcessState, p.output.lastLine())
}

// Close ends the child and removes its files.
func (p *Process[J, R]) Close() {
	if p.ended {
		return
	}
	p.ended = true
	p.release()
	if p.hung != nil {
		p.hung.Stop()
	}
	p.Kill()
	// Nothing here can be acted on: the child's answer, or the lack of one, stands.
	_ = errors.Join(p.job.Close(), p.replies.Close(), p.cmd.Wait(), os.RemoveAll(p.scratch))
}
