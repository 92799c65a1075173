package cli

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/child"
)

// within runs f, which may hang or panic in a user's spec or implementation. It
// reports false if ctx ends first, and leaves f to die with the process.
func within[T any](ctx context.Context, f func() (T, error)) (result T, done bool, err error) {
	var value T
	ended := make(chan error, 1)
	go func() {
		var err error = failure{errors.New("the spec or implementation ended its goroutine, as t.Fatal does")}
		defer func() {
			if p := recover(); p != nil {
				crash := child.Explain(fmt.Appendf(nil, "panic: %v\n%s", p, debug.Stack()))
				err = failure{errors.New("the spec or implementation panicked: " + strings.TrimPrefix(crash, "panic: "))}
			}
			ended <- err
		}()
		value, err = f()
	}()
	select {
	case err := <-ended:
		return value, true, err
	case <-ctx.Done():
		return result, false, nil
	}
}
