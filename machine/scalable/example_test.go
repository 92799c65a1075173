package scalable_test

import (
	"fmt"

	"github.com/scrbench/scrbench/machine/scalable"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// The sharded table gives each thread fds of its own, so opens share nothing.
func ExampleFor() {
	impl := scalable.For(fd.Spec)[0]
	instance, open := impl.New(2), specs.Call{Op: fd.Open}
	a, b := instance.Thread(0), instance.Thread(1)
	fmt.Println(impl.Name, b.Do(open), b.Do(open), a.Do(open))
	// Output: sharded 2 4 1
}
