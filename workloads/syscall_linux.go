//go:build amd64 || arm64

package workloads

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
)

const (
	sysGetppid specs.Op = iota
	sysOpen
	sysDup
	sysClose
	sysFstat
	sysLink
	sysUnlink
	sysMmap
	sysMunmap
	touchPage
)

var sysNames = [...]string{"getppid", "open", "dup", "close", "fstat", "link", "unlink", "mmap", "munmap", "madvise"}

const (
	mmapBytes = 64 << 10
	// With the runtime's own flags a mapping would merge with Go's heap and split off again, at a quarter more.
	mmapFlags  = unix.MAP_PRIVATE | unix.MAP_ANON | unix.MAP_NORESERVE
	faultBytes = 4 << 20 // then the pages are given back, and touched afresh
)

// A process is the files and mappings of one instance. A handle cannot return an
// error, so a failed call panics, and the harness fails the point with its message.
type process struct {
	dir   string
	tasks []*task
}

func newProcess(threads int) machine.Instance {
	dir, err := os.MkdirTemp("", "scrbench-sys-")
	must(err)
	must(os.WriteFile(filepath.Join(dir, "shared"), nil, 0o600))
	return &process{dir, make([]*task, threads)}
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

type task struct {
	_                 [128]byte
	own, shared, link []byte // paths, NUL-terminated
	ownFD, sharedFD   int
	stat              unix.Stat_t
	pages             []byte
	next, pageSize    int
	_                 [128]byte
}

func (p *process) Thread(t int) machine.Handle {
	own, shared := filepath.Join(p.dir, fmt.Sprint("file", t)), filepath.Join(p.dir, "shared")
	k := &task{own: []byte(own + "\x00"), shared: []byte(shared + "\x00"), link: []byte(own + ".link\x00"), pageSize: os.Getpagesize()}
	var err error
	k.ownFD, err = unix.Open(own, unix.O_RDONLY|unix.O_CREAT|unix.O_CLOEXEC, 0o600)
	must(os.NewSyscallError("open", err))
	k.sharedFD, err = unix.Open(shared, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	must(os.NewSyscallError("open", err))
	// The last page is a guard, which stops the kernel merging neighbouring threads' mappings.
	k.pages, err = unix.Mmap(-1, 0, faultBytes+k.pageSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	must(os.NewSyscallError("mmap", err))
	must(os.NewSyscallError("mprotect", unix.Mprotect(k.pages[faultBytes:], unix.PROT_NONE)))
	if err := unix.Madvise(k.pages, unix.MADV_NOHUGEPAGE); !errors.Is(err, unix.EINVAL) { // a kernel without huge pages
		must(os.NewSyscallError("madvise", err))
	}
	p.tasks[t] = k
	return k
}

func (p *process) Close() (err error) {
	for _, k := range p.tasks {
		if k != nil {
			err = errors.Join(err, unix.Close(k.ownFD), unix.Close(k.sharedFD), unix.Munmap(k.pages))
		}
	}
	return errors.Join(err, os.RemoveAll(p.dir))
}

// Do makes raw system calls, which the Go scheduler never hears of: its
// bookkeeping would cost as much as the cheaper calls do. It takes the shallowest
// wrappers, since on a hardened kernel every return after a call is mispredicted.
func (k *task) Do(c specs.Call) specs.Response {
	const cwd, maxErrno = ^uintptr(-unix.AT_FDCWD - 1), 4095
	var r uintptr
	var errno syscall.Errno
	switch c.Op {
	case sysGetppid:
		r, _ = unix.RawSyscallNoError(unix.SYS_GETPPID, 0, 0, 0)
	case sysOpen:
		r, _ = unix.RawSyscallNoError(unix.SYS_OPENAT, cwd, uintptr(unsafe.Pointer(&k.own[0])), unix.O_RDONLY)
	case sysDup:
		r, _ = unix.RawSyscallNoError(unix.SYS_DUP, uintptr(k.ownFD), 0, 0)
	case sysClose:
		r, _ = unix.RawSyscallNoError(unix.SYS_CLOSE, uintptr(c.A), 0, 0)
	case sysFstat:
		r, _ = unix.RawSyscallNoError(unix.SYS_FSTAT, uintptr(k.sharedFD), uintptr(unsafe.Pointer(&k.stat)), 0)
	case sysLink:
		r, _, errno = syscall.RawSyscall6(unix.SYS_LINKAT, cwd, uintptr(unsafe.Pointer(&k.shared[0])), cwd, uintptr(unsafe.Pointer(&k.link[0])), 0, 0)
	case sysUnlink:
		r, _ = unix.RawSyscallNoError(unix.SYS_UNLINKAT, cwd, uintptr(unsafe.Pointer(&k.link[0])), 0)
	case sysMmap:
		r, _, errno = syscall.RawSyscall6(unix.SYS_MMAP, 0, mmapBytes, unix.PROT_READ|unix.PROT_WRITE, mmapFlags, ^uintptr(0), 0)
	case sysMunmap:
		r, _ = unix.RawSyscallNoError(unix.SYS_MUNMAP, uintptr(c.A), mmapBytes, 0)
	case touchPage:
		k.pages[k.next] = 1
		if k.next += k.pageSize; k.next == faultBytes {
			k.next = 0
			r, _ = unix.RawSyscallNoError(unix.SYS_MADVISE, uintptr(unsafe.Pointer(&k.pages[0])), faultBytes, unix.MADV_DONTNEED)
		}
	}
	if errno == 0 && -r <= maxErrno {
		errno = syscall.Errno(-r)
	}
	if errno != 0 {
		panic(os.NewSyscallError(sysNames[c.Op], errno))
	}
	return specs.Response(r)
}
