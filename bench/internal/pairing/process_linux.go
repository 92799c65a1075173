package pairing

import (
	"errors"

	"golang.org/x/sys/unix"
)

// awaitStop leaves the child's state to be read again, so that whoever started it can still reap it.
func awaitStop(pid int) {
	var info unix.Siginfo
	for {
		err := unix.Waitid(unix.P_PID, pid, &info, unix.WSTOPPED|unix.WEXITED|unix.WNOWAIT, nil)
		if !errors.Is(err, unix.EINTR) {
			return
		}
	}
}
