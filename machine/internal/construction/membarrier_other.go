//go:build !linux || race || !(amd64 || arm64)

package construction

import "errors"

// The race detector cannot see a membarrier, and other systems have none.
func haveMembarrier() bool { return false }

func membarrier() error { return errors.ErrUnsupported }
