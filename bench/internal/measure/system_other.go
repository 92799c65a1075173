//go:build !linux

package measure

import (
	"os"
	"runtime"
	"time"

	"golang.org/x/sys/unix"
)

func anonymousFile() (*os.File, error) { return unlinkedFile() }

func nap(length time.Duration) { time.Sleep(length) }

func yieldCPU() { runtime.Gosched() }

func ring(bell uintptr) { _, _ = unix.Write(int(bell), []byte{0}) } // it fails only if the parent is gone

func threadUsage() usage { return usage{} }

func processTime() time.Duration { return 0 }
