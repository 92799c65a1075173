//go:build !linux

package host

import (
	"errors"
	"os"
)

func affinity(int) ([]int, error) { return nil, errors.ErrUnsupported }

func setAffinity(int, []int) error { return errors.ErrUnsupported }

func threadIDs() []int { return nil }

func hold(f *os.File) (release func()) {
	return func() { _ = f.Close() } // it was never written
}

// ThreadID is not known on this system.
func ThreadID() int { return 0 }
