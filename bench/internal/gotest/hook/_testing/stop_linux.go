package testing

import (
	"runtime"
	"syscall"
)

// scrbenchStop tells the tracer to take over.
func scrbenchStop() {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	scrbenchMust(syscall.Tgkill(syscall.Getpid(), syscall.Gettid(), syscall.SIGSTOP))
}
