//go:build amd64 || arm64

package sys

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

// eachCase runs a test for each case that this host can run, with a TMPDIR of its own.
// SCRBENCH_NO_SKIP is for a host that is known to run them all.
func eachCase(t *testing.T, test func(t *testing.T, c *Case)) {
	for _, c := range Cases() {
		t.Run(c.Name, func(t *testing.T) {
			t.Setenv("TMPDIR", t.TempDir())
			if err := c.Available(); err != nil && os.Getenv("SCRBENCH_NO_SKIP") != "" {
				t.Fatal(err)
			} else if err != nil {
				t.Skip(err)
			}
			test(t, &c)
		})
	}
}

func named(t *testing.T, name string) *Case {
	t.Helper()
	for _, c := range Cases() {
		if c.Name == name {
			if err := c.Available(); err != nil {
				t.Skip(err)
			}
			return &c
		}
	}
	t.Fatalf("no case is named %s", name)
	return nil
}

func newInstance(c *Case, threads int) *instance { return c.New(threads).(*instance) }

// someIterations is enough to come to a rewind, or to a release of pages.
func someIterations(h machine.Handle) int { return 16 + h.(*task).calls[0].period }

func mustClose(t *testing.T, in *instance) {
	t.Helper()
	if err := in.Close(); err != nil {
		t.Error(err)
	}
}

// openFiles returns the number of descriptors, and the bytes in the distinct regular files under TMPDIR among them.
func openFiles(t *testing.T) (descriptors int, bytes int64) {
	t.Helper()
	links, err := filepath.Glob("/proc/self/fd/*")
	if err != nil {
		t.Fatal(err)
	}
	seen := map[string]bool{}
	for _, link := range links {
		target, _ := os.Readlink(link) // the descriptor that listed them is gone
		info, err := os.Stat(link)
		if err == nil && info.Mode().IsRegular() && strings.Contains(target, "scrbench-sys-") && !seen[target] {
			seen[target] = true
			bytes += info.Size()
		}
	}
	return len(links), bytes
}

// leftBehind returns what is under TMPDIR, which is what a killed process would leave.
func leftBehind(t *testing.T) (entries int, bytes int64) {
	t.Helper()
	err := filepath.Walk(os.TempDir(), func(_ string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() {
			bytes += info.Size()
		}
		entries++
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return entries - 1, bytes
}

func TestTheReleasedNamesRemain(t *testing.T) {
	for _, name := range []string{"getppid", "open-close", "dup-close", "stat-link", "mmap-munmap", "page-fault"} {
		t.Run(name, func(t *testing.T) { named(t, "sys-"+name) })
	}
}

// The threads stop at different counts, and a stream of signals interrupts their calls.
func TestThreadsRunTogetherAndLeaveNothing(t *testing.T) {
	const threads = 3
	eachCase(t, func(t *testing.T, c *Case) {
		before, _ := openFiles(t)
		in := newInstance(c, threads)
		var running sync.WaitGroup
		var tids [threads]atomic.Int64
		for id := range threads {
			running.Go(func() {
				runtime.LockOSThread()
				defer runtime.UnlockOSThread()
				tids[id].Store(int64(unix.Gettid()))
				h := in.Thread(id)
				for range 1 + 10*id {
					c.Run(h, id, someIterations(h)/8)
					_ = unix.Tgkill(os.Getpid(), int(tids[(id+1)%threads].Load()), unix.SIGURG) // it may not have started
				}
			})
		}
		running.Wait()
		mustClose(t, in)
		after, _ := openFiles(t)
		if entries, _ := leftBehind(t); entries != 0 || after != before {
			t.Errorf("%d files and %d descriptors are left", entries, after-before)
		}
	})
}

func TestWhatAThreadHoldsIsBounded(t *testing.T) {
	const threads, mostDescriptors, mostBytes = 8, 4, 256 << 10
	eachCase(t, func(t *testing.T, c *Case) {
		before, _ := openFiles(t)
		in := newInstance(c, threads)
		defer mustClose(t, in)
		for id := range threads {
			h := in.Thread(id)
			c.Run(h, id, someIterations(h))
		}
		after, bytes := openFiles(t)
		if after-before > threads*mostDescriptors || bytes > threads*mostBytes {
			t.Errorf("%d threads hold %d descriptors and %d bytes", threads, after-before, bytes)
		}
		if entries, named := leftBehind(t); named > 0 || entries > 1+2*threads {
			t.Errorf("a killed process would leave %d files with %d bytes", entries, named)
		}
	})
}

func TestOnlyASharedCaseSharesItsObject(t *testing.T) {
	for name, wantSame := range map[string]bool{"sys-pread": false, "sys-pread-shared": true, "sys-flock": false, "sys-flock-shared": true} {
		in := newInstance(named(t, name), 2)
		var files [2]unix.Stat_t
		for id := range files {
			if err := unix.Fstat(int(in.newTask(id).calls[0].args[0]), &files[id]); err != nil {
				t.Fatal(err)
			}
		}
		if same := files[0].Ino == files[1].Ino; same != wantSame {
			t.Errorf("%s: that two threads have the same file is %v", name, same)
		}
		mustClose(t, in)
	}
}

// counting is a handle as the checking pass wraps it.
type counting struct {
	machine.Handle
	calls int
}

func (c *counting) Do(call specs.Call) specs.Response {
	c.calls++
	return c.Handle.Do(call)
}

// Throughput is iterations times the calls that the checking pass counted in one.
func TestTheTimedLoopMakesTheCallsThatAreCounted(t *testing.T) {
	const iterations = 7
	for length := 1; length <= maxCalls; length++ {
		advance := func(t *task) loop {
			return slices.Repeat(loop{syscall("lseek", unix.SYS_LSEEK, t.file(0), 1, unix.SEEK_CUR)}, length)
		}
		c := &Case{setUp: advance, setUpOdd: advance, shared: true}
		for thread := range 2 {
			in := newInstance(c, 1)
			k := in.newTask(0)
			counted := &counting{Handle: k}
			c.Run(counted, thread, iterations)
			c.Run(k, thread, iterations)
			if offset := int(k.unused); counted.calls != iterations*length || offset != 2*counted.calls {
				t.Errorf("a loop of %d on thread %d: %d calls were counted, and %d made in both runs", length, thread, counted.calls, offset)
			}
			mustClose(t, in)
		}
	}
}

func caseOf(calls ...call) *Case {
	return &Case{setUp: func(*task) loop { return calls }}
}

func failureOf(t *testing.T, c *Case) (err error) {
	in := newInstance(c, 1)
	defer mustClose(t, in)
	defer func() { err, _ = recover().(error) }()
	c.Run(in.Thread(0), 0, 2)
	return nil
}

// A call that fails would otherwise be timed as a very fast one.
func TestAWrongResultPanics(t *testing.T) {
	const badFD = 1 << 30
	getpid := syscall("getpid", unix.SYS_GETPID)
	shortRead := &Case{setUp: func(t *task) loop { return loop{read(t.file(1), t.buffer(), record)} }}
	for want, c := range map[string]*Case{
		"close: bad file descriptor":             caseOf(closeFD(badFD)),
		"lseek: bad file descriptor":             caseOf(getpid.every(2, seek(badFD, 0))),
		"read returned 1, where 64 was expected": shortRead,
		"getpid returned":                        caseOf(getpid.failsWith(unix.EAGAIN)),
	} {
		if err := failureOf(t, c); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestOnlyWhatTheHostLacksIsSkipped(t *testing.T) {
	const noSuchCall = 100_000
	err := caseOf(syscall("frobnicate", noSuchCall)).Available()
	if err == nil || !strings.Contains(err.Error(), "refuses frobnicate") {
		t.Errorf("a missing call: got %v", err)
	}
	if err := caseOf(closeFD(1 << 30)).Available(); err != nil {
		t.Errorf("a broken case is skipped: %v", err)
	}
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "absent"))
	if err := failureOf(t, named(t, "sys-pread")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("with no TMPDIR: got %v", err)
	}
}

func TestTouchesThatDoNotFaultAreSkipped(t *testing.T) {
	if threadFaults() == 0 {
		t.Skip("faults are not counted here")
	}
	c := &Case{setUp: func(t *task) loop {
		pages := t.anonymous(100 * pageSize)
		clear(pages[:len(pages)/2])
		return loop{touch(pages)}
	}}
	if err := c.Available(); err == nil || !strings.Contains(err.Error(), "touching 100 pages made only") {
		t.Errorf("got %v", err)
	}
}

func TestAnInterruptedCallIsMadeAgain(t *testing.T) {
	getpid := syscall("getpid", unix.SYS_GETPID).retries(unix.EAGAIN)
	for _, errno := range []unix.Errno{unix.EINTR, unix.EAGAIN} {
		if got := getpid.settle(-int(errno)); got != os.Getpid() {
			t.Errorf("after %v: got %d", errno, got)
		}
	}
	interrupted := closeFD(1 << 30)
	if _, err := interrupted.judge(-int(unix.EINTR)); err != nil {
		t.Errorf("close was made again, and could have hit another thread's file: %v", err)
	}
}

func TestTheSignalReachesItsOwnHandler(t *testing.T) {
	// If Go's handler got the signal, it would be passed on to here.
	caught := make(chan os.Signal, 1)
	signal.Notify(caught, unix.Signal(raisedSignal))
	defer signal.Stop(caught)
	c := named(t, "sys-signal")
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	in := newInstance(c, 1)
	defer mustClose(t, in)
	k := in.newTask(0)
	pending := place(k, uint64(0))
	isPending := func() bool {
		syscall("sigpending", unix.SYS_RT_SIGPENDING, address(pending), sigsetSize).now()
		return *pending&(1<<(raisedSignal-1)) != 0
	}
	k.sigprocmask(unix.SIG_BLOCK, raisedSignal).now()
	c.Run(k, 0, 1)
	sent := isPending()
	k.sigprocmask(unix.SIG_UNBLOCK, raisedSignal).now()
	time.Sleep(10 * time.Millisecond)
	if !sent || isPending() || len(caught) > 0 {
		t.Errorf("sent: %v; still pending: %v; caught by Go: %d", sent, isPending(), len(caught))
	}
}

func threadsOn(t *testing.T, cpu int) (count int) {
	t.Helper()
	statuses, err := filepath.Glob("/proc/self/task/*/status")
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range statuses {
		status, _ := os.ReadFile(path) // a thread may have ended
		count += strings.Count(string(status), fmt.Sprintf("Cpus_allowed_list:\t%d\n", cpu))
	}
	return count
}

// With one P, a partner that needed one would never answer, and a collection would never end.
func TestAPartnerSharesItsThreadsCPUAndNeedsNoP(t *testing.T) {
	const iterations = 200
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	var allowed, one unix.CPUSet
	must(unix.SchedGetaffinity(0, &allowed))
	defer func() { must(unix.SchedSetaffinity(0, &allowed)) }()
	cpu := 0
	for !allowed.IsSet(cpu) {
		cpu++
	}
	one.Set(cpu)
	switches := func() int64 {
		var usage unix.Rusage
		must(unix.Getrusage(unix.RUSAGE_THREAD, &usage))
		return usage.Nvcsw + usage.Nivcsw
	}
	must(unix.SchedSetaffinity(0, &one))
	for _, name := range []string{"sys-switch-pipe", "sys-switch-futex"} {
		c := named(t, name)
		in := newInstance(c, 1)
		h := in.Thread(0)
		runtime.GC()
		before := switches()
		c.Run(h, 0, iterations)
		if made, pinned := switches()-before, threadsOn(t, cpu); made < iterations || pinned < 2 {
			t.Errorf("%s: %d switches in %d iterations, with %d threads on the CPU", name, made, iterations, pinned)
		}
		mustClose(t, in)
	}
}
