//go:build !linux

package gotest

import "syscall"

func attributes() *syscall.SysProcAttr { return &syscall.SysProcAttr{Setpgid: true} }

// resident returns 0, for unknown.
func (p *process) resident() int64 { return 0 }
