package reference_test

import (
	"fmt"

	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// The reference numbers fds from one counter, whichever thread asks.
func ExampleFor() {
	impl := reference.For(fd.Spec)[0]
	instance, open := impl.New(2), specs.Call{Op: fd.Open}
	a, b := instance.Thread(0), instance.Thread(1)
	fmt.Println(impl.Name, b.Do(open), b.Do(open), a.Do(open))
	// Output: gfd 1 2 3
}
