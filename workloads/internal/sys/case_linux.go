//go:build amd64 || arm64

package sys

import (
	"errors"
	"fmt"
	"runtime"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

// A Case is one kernel workload.
type Case struct {
	Name, Doc string
	// Commutes is whether the threads' calls commute under POSIX or, for a call
	// that only Linux has, under its manual page. Why is the argument.
	Commutes bool
	Why      string

	// shared gives all threads one object, where otherwise each has its own: see [task.object].
	shared bool
	// setUp returns one iteration of a thread's loop.
	setUp func(*task) loop
	// setUpOdd, if there is one, returns that of the odd-numbered threads.
	setUpOdd func(*task) loop
}

// notInPOSIX ends the Why of a case whose calls POSIX does not define.
const notInPOSIX = " (by Linux's manual, as POSIX has no such call)"

// Cases returns every case.
func Cases() []Case {
	return slices.Concat(schedulerCases, descriptorCases, nameCases, ioCases, lockCases, messageCases, futexCases, signalCases, memoryCases)
}

// New returns an instance, which must be closed.
func (c *Case) New(threads int) machine.Instance {
	return &instance{of: c, tasks: make([]*task, threads)}
}

// Run makes so many iterations as the given thread.
func (c *Case) Run(h machine.Handle, thread, iterations int) {
	var first specs.Op
	if c.setUpOdd != nil && thread%2 == 1 {
		first = firstOdd
	}
	// After a system call a hardened kernel leaves every return mispredicted, so going
	// through Do would add 15 ns or more to each. The checking pass, which counts the calls, does.
	if t, direct := h.(*task); direct {
		t.perform(first, iterations*t.length)
		return
	}
	for range iterations {
		next := h.Do(specs.Call{Op: first})
		for next != endOfLoop {
			next = h.Do(specs.Call{Op: specs.Op(next)})
		}
	}
}

// unsupported are the errors with which a kernel, a file system or a sandbox refuses a kind of call.
var unsupported = []unix.Errno{unix.ENOSYS, unix.EOPNOTSUPP, unix.EINVAL, unix.EPERM, unix.ENODEV, unix.ENOLCK, unix.EAFNOSUPPORT}

// Available tries the case on one thread, and says why this host cannot run it.
// Any other failure, such as a full disk, is no reason to skip the case, and is left for its run to report.
func (c *Case) Available() (reason error) {
	runtime.LockOSThread() // faults are counted for one thread
	defer runtime.UnlockOSThread()
	in := &instance{of: c, tasks: make([]*task, 1)}
	defer in.Close()
	defer func() {
		err, _ := recover().(error)
		errno, _ := errors.AsType[unix.Errno](err)
		if slices.Contains(unsupported, errno) {
			reason = fmt.Errorf("this kernel, or the file system of TMPDIR, refuses %w", err)
		}
	}()
	t := in.newTask(0)
	c.Run(t, 0, 1)
	c.Run(t, 1, 1)
	return checkFaults(t)
}
