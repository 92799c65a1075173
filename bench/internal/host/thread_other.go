//go:build !linux

package host

import (
	"errors"
	"time"
)

func affinity() ([]int, error) { return nil, errors.ErrUnsupported }

// Pin is not possible on this system.
func Pin(int) error { return errors.ErrUnsupported }

// VerifyPin is not possible on this system.
func VerifyPin(int) error { return errors.ErrUnsupported }

// ThreadID is not known on this system.
func ThreadID() int { return 0 }

// ThreadUsage is not known on this system.
func ThreadUsage() Usage { return Usage{} }

// ProcessTime is not known on this system.
func ProcessTime() time.Duration { return 0 }
