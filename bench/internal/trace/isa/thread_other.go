//go:build !linux || !(amd64 || arm64)

package isa

import "errors"

// Supported reports whether threads can be traced on this system.
const Supported = false

type kernelState struct{}

// Load fails on this system.
func (c *CPU) Load(int) error { return errors.ErrUnsupported }

// Store fails on this system.
func (c *CPU) Store(int) error { return errors.ErrUnsupported }
