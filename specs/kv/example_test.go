package kv_test

import (
	"fmt"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/commute"
	"github.com/scrbench/scrbench/specs/kv"
)

// Two stores commute unless they put different values under one key.
func Example() {
	store := func(thread int, key, value int64) specs.Step {
		return specs.Step{Thread: thread, Call: specs.Call{Op: kv.Store, A: key, B: value}, Response: kv.OK}
	}
	distinct, _ := commute.SIMCommutes(kv.Spec, nil, []specs.Step{store(0, 1, 10), store(1, 2, 20)})
	same, _ := commute.SIMCommutes(kv.Spec, nil, []specs.Step{store(0, 1, 10), store(1, 1, 20)})
	fmt.Println(distinct.Verdict, same.Verdict)
	// Output: yes no
}
