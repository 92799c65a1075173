//go:build !linux || !amd64

package trace

import (
	"context"
	"fmt"
	"runtime"

	"github.com/scrbench/scrbench/bench/internal/child"
)

// Run says why nothing can be traced on this system.
func Run[J any](context.Context, child.Options, int, J) (Result, error) {
	return Result{}, fmt.Errorf("%w on %s/%s: the tracer needs Linux on amd64", ErrUnavailable, runtime.GOOS, runtime.GOARCH)
}

func awaitTracer([]int) {}
