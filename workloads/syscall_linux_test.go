//go:build amd64 || arm64

package workloads

import (
	"errors"
	"io"
	"syscall"
	"testing"

	"github.com/scrbench/scrbench/specs"
)

// A call that fails would otherwise be timed as a very fast one.
func TestAFailedSystemCallPanics(t *testing.T) {
	p := newProcess(1)
	defer func() {
		if err, _ := recover().(error); !errors.Is(err, syscall.EBADF) {
			t.Errorf("got %v", err)
		}
		if err := p.(io.Closer).Close(); err != nil {
			t.Error(err)
		}
	}()
	p.Thread(0).Do(specs.Call{Op: sysClose, A: -1})
}
