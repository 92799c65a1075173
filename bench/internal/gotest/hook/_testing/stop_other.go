//go:build !linux

package testing

// scrbenchStop is never called: only Linux has a tracer.
func scrbenchStop() {}
