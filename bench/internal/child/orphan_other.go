//go:build !linux

package child

import "syscall"

// wakeIfOrphaned leaves it to the system, which continues a stopped process group that is orphaned.
func wakeIfOrphaned(*syscall.SysProcAttr) {}
