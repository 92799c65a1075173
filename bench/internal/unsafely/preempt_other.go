//go:build !amd64 && !arm64

package unsafely

import "time"

// CanExempt reports whether [Exempt] works here.
func CanExempt() bool { return false }

// Exempt does nothing on this architecture.
func Exempt(int64, time.Duration) {}
