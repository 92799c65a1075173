package child

import "syscall"

// wakeIfOrphaned lets a child that is kept stopped notice that its parent was killed, and clean up.
func wakeIfOrphaned(attr *syscall.SysProcAttr) {
	if !attr.Ptrace {
		attr.Pdeathsig = syscall.SIGCONT
	}
}
