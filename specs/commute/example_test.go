package commute_test

import (
	"fmt"
	"strings"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
	"github.com/scrbench/scrbench/specs/fd"
)

// Two opens commute if any free fd will do, and not if it must be the lowest.
func ExampleSIMCommutes() {
	open := specs.Call{Op: fd.Open}
	region := []specs.Step{{Thread: 0, Call: open, Response: 1}, {Thread: 1, Call: open, Response: 2}}
	for _, spec := range []*specs.Spec{fd.Spec, fd.Lowest} {
		result, err := commute.SIMCommutes(spec, nil, region)
		if err != nil {
			panic(err)
		}
		fmt.Println(spec.Name, result.Verdict)
		if w := result.Witness; w != nil {
			n := specs.Notation{Spec: spec}
			fmt.Println("  not allowed:", strings.Join(n.Steps(w.Reordered), "; "))
		}
	}
	// Output:
	// fd yes
	// fd-lowest no
	//   not allowed: b: open() -> 2; a: open() -> 1
}
