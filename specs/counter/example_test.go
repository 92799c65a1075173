package counter_test

import (
	"fmt"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
	"github.com/scrbench/scrbench/specs/counter"
)

// Increments commute only if they do not return the count.
func Example() {
	inc := specs.Call{Op: counter.Inc}
	counted := []specs.Step{{Thread: 0, Call: inc, Response: 1}, {Thread: 1, Call: inc, Response: 2}}
	quiet := []specs.Step{{Thread: 0, Call: inc, Response: counter.OK}, {Thread: 1, Call: inc, Response: counter.OK}}
	first, _ := commute.SIMCommutes(counter.Spec, nil, counted)
	second, _ := commute.SIMCommutes(counter.Quiet, nil, quiet)
	fmt.Println(first.Verdict, second.Verdict)
	// Output: no yes
}
