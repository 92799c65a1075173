//go:build !linux

package trace

import (
	"context"
	"fmt"
	"runtime"

	"github.com/scrbench/scrbench/bench/internal/child"
)

var errUnsupported = fmt.Errorf("%w on %s: the tracer needs Linux", ErrUnavailable, runtime.GOOS)

// Run says why nothing can be traced on this system.
func Run[J any](context.Context, child.Options, Options, J) (Result, error) {
	return Result{}, errUnsupported
}

// A Binary is a Go program that speaks the tracer's protocol.
type Binary struct{}

// OpenBinary says why nothing can be traced on this system.
func OpenBinary(string) (*Binary, error) { return nil, errUnsupported }

// Trace says why nothing can be traced on this system.
func (*Binary) Trace(context.Context, Command, Options) (Result, error) {
	return Result{}, errUnsupported
}

func awaitTracer() {}
