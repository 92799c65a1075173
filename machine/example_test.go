package machine_test

import (
	"fmt"
	"sync/atomic"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// Func turns plain code into an implementation. Each instance gets state of its own.
func ExampleFunc() {
	impl := machine.Func("atomic", func(threads int) func(thread int) {
		hits := new(atomic.Int64)
		return func(thread int) { fmt.Printf("thread %d of %d: hit %d\n", thread, threads, hits.Add(1)) }
	})
	instance := impl.New(2)
	instance.Thread(0).Do(specs.Call{})
	instance.Thread(1).Do(specs.Call{})
	impl.New(1).Thread(0).Do(specs.Call{})
	// Output:
	// thread 0 of 2: hit 1
	// thread 1 of 2: hit 2
	// thread 0 of 1: hit 1
}

// Record runs the threads one after another on a reference. A machine that is
// built from the recording gives the same responses in any order.
func ExampleRecord() {
	open := specs.Call{Op: fd.Open}
	noSetup := func(machine.Handle) {}
	h, err := machine.Record(reference.For(fd.Spec)[0], 2, noSetup, func(_ int, h machine.Handle) {
		for range 100 {
			h.Do(open)
		}
	})
	if err != nil {
		panic(err)
	}
	m := oracle.New(fd.Spec, h, machine.Membarrier)
	fmt.Println(m.Thread(1).Do(open), m.Thread(0).Do(open))
	// Output: 101 1
}

// The spec lets a first open return 2, but the reference never does.
func ExampleExhibited() {
	h := []specs.Step{{Call: specs.Call{Op: fd.Open}, Response: 2}}
	exhibited := machine.Exhibited(reference.For(fd.Spec)[0], 1)
	fmt.Println(fd.Spec.Accepts(h), exhibited.Accepts(h))
	// Output: true false
}
