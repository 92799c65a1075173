package emulating_test

import (
	"fmt"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/emulating"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// The paper's counterexample: the machine hands out fd 2 first, which the reference never would.
func ExampleNew() {
	open := specs.Call{Op: fd.Open}
	region := []specs.Step{{Thread: 0, Call: open, Response: 1}, {Thread: 1, Call: open, Response: 2}}
	h, err := machine.NewRecording(2, nil, region)
	if err != nil {
		panic(err)
	}
	m := emulating.New(reference.For(fd.Spec)[0], h, machine.Membarrier)
	fmt.Println(m.Thread(1).Do(open))
	m.Thread(0).Do(specs.Call{Op: fd.Close, A: 1})
	fmt.Println(m.Status().Err)
	// Output:
	// 2
	// no witness exists: no order of the performed calls makes gfd give the same responses
}
