//go:build !linux

package pairing

// awaitStop leaves it to the next slice's lead-in to cover the wait.
func awaitStop(int) {}
