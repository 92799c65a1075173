//go:build amd64 || arm64

package sys

import (
	"fmt"
	"math"
	"os"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/specs"
)

// A loop is the calls of one iteration, of which there are at most maxCalls.
type loop []call

const (
	maxCalls = 3
	// lastResult, as an argument, stands for what the call before returned.
	lastResult uintptr = 1<<63 + 1
	// none is a null pointer, or no flags.
	none uintptr = 0
)

// A request is a system call's number and arguments. The assembly knows its layout.
type request struct {
	number uintptr
	args   [6]uintptr
}

// enter makes a system call, and returns its result or a negated errno. The Go
// scheduler never hears of it: its bookkeeping would cost as much as the cheaper calls do.
//
//go:noescape
func enter(r *request) int

// A call is a system call, or a touch of a page, with all that it needs worked
// out beforehand, so that one loop can make any case's calls.
type call struct {
	name string
	request
	least, most        int        // the results that are right
	tolerated, retried unix.Errno // errors that are no failure

	pages []byte // if set, the call writes to the next of these, and makes no system call

	// After every period of this call, upkeep is made. It counts as part of this call.
	upkeep       *call
	period, made int

	// The task fills these in.
	result *uintptr
	next   specs.Op
}

// syscall returns a call that must succeed.
func syscall(name string, number uintptr, args ...uintptr) call {
	c := call{name: name, request: request{number: number}, most: math.MaxInt}
	copy(c.args[:], args)
	return c
}

// returns requires one result. A short read, say, would be timed as a fast one.
func (c call) returns(result uintptr) call {
	c.least, c.most = int(result), int(result)
	return c
}

// failsWith requires an error.
func (c call) failsWith(errno unix.Errno) call { return c.returns(-uintptr(errno)) }

// tolerates allows an error as well.
func (c call) tolerates(errno unix.Errno) call {
	c.tolerated = errno
	return c
}

// retries makes the call again after an error, as every call does after EINTR.
func (c call) retries(errno unix.Errno) call {
	c.retried = errno
	return c
}

// every follows each period of calls with upkeep, such as rewinding a file.
func (c call) every(period int, upkeep call) call {
	c.period, c.upkeep = period, &upkeep
	return c
}

// now makes the call, for a set-up, and returns its result.
func (c call) now() uintptr { return uintptr(c.settle(enter(&c.request))) }

// try makes the call, for a clean-up.
func (c call) try() error {
	_, err := c.judge(enter(&c.request))
	return err
}

// settle returns the call's final result, given its first. A handle cannot return
// an error, so a failed call panics, and the harness fails the point with its message.
func (c *call) settle(result int) int {
	result, err := c.judge(result)
	if err != nil {
		panic(err)
	}
	return result
}

func (c *call) judge(result int) (int, error) {
	for !c.accepts(result) {
		errno := unix.Errno(-result)
		if result >= 0 || errno != unix.EINTR && errno != c.retried {
			return 0, c.failure(result)
		}
		result = c.again()
	}
	return result, nil
}

func (c *call) failure(result int) error {
	if result < 0 {
		return os.NewSyscallError(c.name, unix.Errno(-result))
	}
	return fmt.Errorf("%s returned %d, where %d was expected", c.name, result, c.least)
}

//go:nosplit
//go:norace
func (c *call) accepts(result int) bool {
	return c.least <= result && result <= c.most || result < 0 && unix.Errno(-result) == c.tolerated
}

// again is a function of its own so that a thread that keeps retrying can be stopped for a collection.
//
//go:noinline
func (c *call) again() int { return enter(&c.request) }
