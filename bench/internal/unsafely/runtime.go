// Package unsafely reaches the few runtime functions that have no public name.
// The runtime promises to keep these, because widely used packages link to them.
package unsafely

import _ "unsafe" // for linkname

// Now returns the system's monotonic clock, in nanoseconds. Unlike package
// time's reading of it, it is the same in every process.
//
//go:linkname Now runtime.nanotime
func Now() int64

// Pin stops the goroutine from being preempted, so it keeps its P. It must not block.
//
//go:linkname Pin runtime.procPin
func Pin() int

// Unpin undoes Pin.
//
//go:linkname Unpin runtime.procUnpin
func Unpin()
