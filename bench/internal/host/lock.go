package host

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"time"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// Reserve waits until no other scrbench run is measuring on these CPUs, and
// keeps them until release is called or the process dies. It says why it waits,
// or why it cannot tell.
func Reserve(ctx context.Context, cpus []int, warn func(string)) (release func(), err error) {
	// Not os.TempDir: each user and each batch job may have one of their own.
	dir := cmp.Or(os.Getenv("SCRBENCH_LOCK_DIR"), "/tmp")
	var held []func()
	release = func() {
		for _, unlock := range held {
			unlock()
		}
	}
	told := false
	for _, cpu := range slices.Sorted(slices.Values(cpus)) { // one order for all, so no deadlock
		f, err := openLock(filepath.Join(dir, fmt.Sprintf("scrbench-cpu%d.lock", cpu)))
		if err != nil {
			warn(fmt.Sprintf("cannot tell whether another scrbench run is using these CPUs: %v; set SCRBENCH_LOCK_DIR to a folder that all runs share", err))
			return release, nil
		}
		for !samples.TryLock(f) {
			if !told {
				warn(fmt.Sprintf("another scrbench run is using CPU %d; waiting for it to finish (or choose other --cpus)", cpu))
				told = true
			}
			select {
			case <-ctx.Done():
				release()
				return nil, errors.Join(ctx.Err(), f.Close())
			case <-time.After(500 * time.Millisecond):
			}
		}
		held = append(held, hold(f))
	}
	return release, nil
}

// openLock opens a file that exists without O_CREAT, which /tmp refuses on another user's file.
func openLock(path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return os.OpenFile(path, os.O_RDONLY|syscall.O_NOFOLLOW|syscall.O_NONBLOCK, 0)
	} else if err != nil {
		return nil, err
	}
	return f, f.Chmod(0o644) // whatever the umask
}
