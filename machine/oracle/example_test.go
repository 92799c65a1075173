package oracle_test

import (
	"fmt"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// The machine is conflict-free while the calls follow its history, and still right when they do not.
func ExampleNew() {
	open := specs.Call{Op: fd.Open}
	region := []specs.Step{{Thread: 0, Call: open, Response: 1}, {Thread: 1, Call: open, Response: 2}}
	h, err := machine.NewRecording(2, nil, region)
	if err != nil {
		panic(err)
	}
	m, n := oracle.New(fd.Spec, h, machine.Membarrier), specs.Notation{Spec: fd.Spec}
	do := func(thread int, c specs.Call) {
		r := m.Thread(thread).Do(c)
		fmt.Printf("%s -> %s, in %s mode\n", n.Call(c), n.Response(r), m.Status().Mode)
	}
	do(1, open)
	do(0, specs.Call{Op: fd.Close, A: 1})
	// Output:
	// open() -> 2, in conflict-free mode
	// close(1) -> EBADFD, in oracle mode
}
