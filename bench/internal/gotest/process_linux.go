package gotest

import (
	"fmt"
	"os"
	"syscall"
)

// attributes keep a test binary from outliving this process, even one that is stopped or hangs.
func attributes() *syscall.SysProcAttr {
	return &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
}

// resident returns how many bytes of memory the process has.
func (p *process) resident() int64 {
	statm, _ := os.ReadFile(fmt.Sprintf("/proc/%d/statm", p.cmd.Process.Pid)) // one that has ended has none
	var size, pages int64
	_, _ = fmt.Sscan(string(statm), &size, &pages)
	return pages * int64(os.Getpagesize())
}
