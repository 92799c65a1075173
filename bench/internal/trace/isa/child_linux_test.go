//go:build amd64 || arm64

package isa

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"testing"
	_ "unsafe" // for go:linkname

	"golang.org/x/sys/unix"
)

const childVariable = "SCRBENCH_ISA_TEST_CHILD"

//go:linkname procPin runtime.procPin
func procPin() int

// The child keeps to its first thread, whose ID is the process's.
func init() {
	if os.Getenv(childVariable) != "" {
		runtime.LockOSThread()
	}
}

func TestMain(m *testing.M) {
	switch os.Getenv(childVariable) {
	case "traced":
		runChild()
	case "native":
		fmt.Print(realCode())
	default:
		m.Run()
	}
}

// runChild stops, so that the test can take this one thread on while the
// others stay stopped. It shows its result as the argument of a system call.
func runChild() {
	procPin() // the scheduler would need the other threads
	_, _ = unix.RawSyscallNoError(unix.SYS_TGKILL, uintptr(os.Getpid()), uintptr(os.Getpid()), uintptr(unix.SIGSTOP))
	_, _ = unix.RawSyscallNoError(resultCall, uintptr(realCode()), 0, 0)
}

const resultCall = unix.SYS_GETPPID

// A child is a stopped copy of the test binary. It is also a cache of its memory.
type child struct {
	testing.TB
	pid   int
	mem   *os.File
	pages map[uint64]*cachedPage
}

type cachedPage struct {
	now, before Page
	written     bool
}

func childCommand(role string, environment ...string) *exec.Cmd {
	cmd := exec.Command("/proc/self/exe")
	cmd.Env = append([]string{childVariable + "=" + role, "GOGC=off", "GOMAXPROCS=1"}, environment...)
	cmd.Stderr = os.Stderr
	return cmd
}

func startChild(t testing.TB, environment ...string) *child {
	runtime.LockOSThread() // ptrace answers only the thread that attached
	t.Cleanup(runtime.UnlockOSThread)
	c := &child{TB: t, pages: map[uint64]*cachedPage{}}
	c.keepToOneCPU()
	cmd := childCommand("traced", environment...)
	c.must(cmd.Start())
	c.pid = cmd.Process.Pid
	t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait() // it reports the kill
	})
	c.wait()
	err := unix.PtraceSeize(c.pid)
	if errors.Is(err, unix.EPERM) || errors.Is(err, unix.ENOSYS) {
		t.Skip("ptrace is not allowed here:", err)
	}
	c.must(err)
	c.wait()
	c.mem, err = os.OpenFile("/proc/"+strconv.Itoa(c.pid)+"/mem", os.O_RDWR, 0)
	c.must(err)
	t.Cleanup(func() { c.must(c.mem.Close()) })
	return c
}

// keepToOneCPU binds this thread, and so the child that it starts. The two take
// turns, and waking another CPU for each step would cost more than the step.
func (c *child) keepToOneCPU() {
	var allowed, one unix.CPUSet
	c.must(unix.SchedGetaffinity(0, &allowed))
	for cpu := 0; one.Count() == 0; cpu++ {
		if allowed.IsSet(cpu) {
			one.Set(cpu)
		}
	}
	c.must(unix.SchedSetaffinity(0, &one))
	c.Cleanup(func() { c.must(unix.SchedSetaffinity(0, &allowed)) })
}

func (c *child) must(err error) {
	if err != nil {
		c.Helper()
		c.Fatal(err)
	}
}

func (c *child) wait() unix.Signal {
	for {
		var status unix.WaitStatus
		_, err := unix.Wait4(c.pid, &status, unix.WALL|unix.WUNTRACED, nil)
		if errors.Is(err, unix.EINTR) {
			continue
		}
		c.must(err)
		if !status.Stopped() {
			c.Fatalf("the child ended with status %#x", status)
		}
		return status.StopSignal()
	}
}

func (c *child) Page(address uint64, write bool) *Page {
	page := c.pages[address]
	if page == nil {
		page = new(cachedPage)
		if _, err := c.mem.ReadAt(page.now[:], int64(address)); err != nil {
			return nil
		}
		c.pages[address] = page
	}
	if write && !page.written {
		page.before, page.written = page.now, true
	}
	return &page.now
}

func (c *child) write(address uint64, data []byte) {
	_, err := c.mem.WriteAt(data, int64(address))
	c.must(err)
}

// writeBack gives the child what the interpreter has written.
func (c *child) writeBack(m *Machine) {
	m.Flush()
	for address, page := range c.pages {
		if page.written {
			c.write(address, page.now[:])
			page.written = false
		}
	}
}

// forget drops the cache.
func (c *child) forget(m *Machine) {
	m.Flush()
	clear(c.pages)
}

// step has the hardware run in, and returns the signal that it raised, which is SIGTRAP if all went well.
func (c *child) step(cpu *CPU, in Inst) unix.Signal {
	c.must(cpu.Store(c.pid))
	for {
		c.must(unix.PtraceSingleStep(c.pid))
		signal := c.wait()
		c.must(cpu.Load(c.pid))
		unfinished := signal == unix.SIGTRAP && in.Stepping() == UntilNext && cpu.PC() == in.PC()
		if !unfinished && signal != unix.SIGURG && signal != unix.SIGSTOP {
			return signal
		}
	}
}
