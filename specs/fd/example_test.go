package fd_test

import (
	"fmt"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// The first open may return 7 in the paper's spec, but not under POSIX's rule.
func Example() {
	h := []specs.Step{
		{Call: specs.Call{Op: fd.Open}, Response: 7},
		{Call: specs.Call{Op: fd.Close, A: 7}, Response: fd.OK},
		{Call: specs.Call{Op: fd.Close, A: 7}, Response: fd.ECLOSEDFD},
	}
	fmt.Println(fd.Spec.Accepts(h), fd.Lowest.Accepts(h))
	// Output: true false
}
