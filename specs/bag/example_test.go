package bag_test

import (
	"fmt"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/bag"
)

// A take may return any value in the bag, so the order of the puts cannot be seen.
func Example() {
	state := bag.Spec.New()
	state.Step(0, specs.Call{Op: bag.Put, A: 20}, bag.OK)
	state.Step(0, specs.Call{Op: bag.Put, A: 10}, bag.OK)
	fmt.Println(state.Candidates(make([]specs.Response, 0, 8), 0, specs.Call{Op: bag.Take}))
	// Output: [10 20]
}
