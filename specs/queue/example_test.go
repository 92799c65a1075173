package queue_test

import (
	"fmt"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/queue"
)

// A take has one valid response: the oldest value.
func Example() {
	state := queue.Spec.New()
	state.Step(0, specs.Call{Op: queue.Put, A: 20}, queue.OK)
	state.Step(0, specs.Call{Op: queue.Put, A: 10}, queue.OK)
	fmt.Println(state.Candidates(nil, 0, specs.Call{Op: queue.Take}))
	// Output: [20]
}
