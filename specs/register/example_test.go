package register_test

import (
	"fmt"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
	"github.com/scrbench/scrbench/specs/register"
)

// Every order of these calls ends at 2, so they SI-commute. The first two alone
// do not, so they do not SIM-commute, which is what the rule needs.
func Example() {
	set := func(thread int, value int64) specs.Step {
		return specs.Step{Thread: thread, Call: specs.Call{Op: register.Set, A: value}, Response: register.OK}
	}
	region := []specs.Step{set(0, 1), set(1, 2), set(0, 2)}
	si, _ := commute.SICommutes(register.Spec, nil, region)
	sim, _ := commute.SIMCommutes(register.Spec, nil, region)
	fmt.Println(si.Verdict, sim.Verdict)
	// Output: yes no
}
