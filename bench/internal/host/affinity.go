package host

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// inherited returns the affinity mask that this process started with. Whatever
// changes a mask calls it first.
var inherited = sync.OnceValues(func() ([]int, error) { return affinity(0) })

// permitted returns those of the CPUs that the kernel lets this process use. It
// asks for them all and sees what it gets, which holds for every kind of cpuset.
func permitted(cpus []int) (granted []int, err error) {
	err = On(cpus, func() (err error) {
		granted, err = affinity(0)
		return err
	})
	return granted, err
}

// On calls f on a thread that may run only on these CPUs. A process that f
// starts inherits them, in every thread that it will ever have. With no CPUs, On just calls f.
func On(cpus []int, f func() error) error {
	if _, unknown := inherited(); unknown != nil || len(cpus) == 0 {
		return f()
	}
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before, err := affinity(0)
	if err != nil {
		return err
	}
	if err := setAffinity(0, cpus); err != nil {
		return fmt.Errorf("cannot run on CPU %s: %w", text.FormatList(cpus), err)
	}
	return errors.Join(f(), setAffinity(0, before))
}

// Confine moves every thread of this process, and so each one that it starts
// later, to these CPUs. It would undo [Pin], so call it first. With no CPUs, or
// on a system without affinity, it does nothing.
func Confine(cpus []int) error {
	if _, unknown := inherited(); unknown != nil || len(cpus) == 0 {
		return nil
	}
	// A thread not yet moved may start another meanwhile, so go on until none is new.
	moved := map[int]bool{}
	for {
		known := len(moved)
		for _, tid := range threadIDs() {
			if moved[tid] {
				continue
			}
			moved[tid] = true
			if err := setAffinity(tid, cpus); err != nil {
				return fmt.Errorf("cannot move a thread to CPU %s: %w", text.FormatList(cpus), err)
			}
		}
		if len(moved) == known {
			return nil
		}
	}
}

// Pin ties the calling thread, which must be locked to its goroutine, to a CPU.
func Pin(cpu int) error {
	_, err := inherited()
	if err == nil {
		err = setAffinity(0, []int{cpu})
	}
	if err != nil {
		return fmt.Errorf("cannot pin a thread to CPU %d: %w", cpu, err)
	}
	return VerifyPin(cpu)
}

// VerifyPin reads the calling thread's affinity back. A cpuset that changes, or
// a CPU that goes offline, moves a thread without telling it.
func VerifyPin(cpu int) error {
	ids, err := affinity(0)
	if err == nil && !slices.Equal(ids, []int{cpu}) {
		return fmt.Errorf("a thread pinned to CPU %d may now run on %s", cpu, text.FormatList(ids))
	}
	return err
}
