// Package pad keeps data that one thread writes away from other threads' data.
package pad

// Pad is two cache lines, because processors prefetch the adjacent line.
type Pad [128]byte
