//go:build !race && (amd64 || arm64)

package construction

import (
	"os"
	"sync"

	"golang.org/x/sys/unix"
)

// From linux/membarrier.h.
const (
	cmdPrivateExpedited         = 1 << 3
	cmdRegisterPrivateExpedited = 1 << 4
)

var haveMembarrier = sync.OnceValue(func() bool {
	return command(cmdRegisterPrivateExpedited) == nil && membarrier() == nil
})

// membarrier returns once every running thread of the process has passed a full fence.
func membarrier() error { return command(cmdPrivateExpedited) }

func command(cmd uintptr) error {
	if _, _, errno := unix.RawSyscall(unix.SYS_MEMBARRIER, cmd, 0, 0); errno != 0 {
		return os.NewSyscallError("membarrier", errno)
	}
	return nil
}
