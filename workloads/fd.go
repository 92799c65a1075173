package workloads

import (
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

const racedFDs = 1 << 17

func paper() []Workload {
	return []Workload{
		{Name: "fd-open", Doc: "every thread opens fds: the paper's region",
			Spec: fd.Spec, Claim: Inside, Run: repeat(fd.Open)},
		{Name: "fd-open-close", Doc: "every thread closes the fd that it just opened",
			Spec: fd.Spec, Claim: Inside, Run: openClose},
		{Name: "fd-close-race", Doc: "all threads close the same fds",
			Spec: fd.Spec, Claim: NonCommuting, Setup: openAll, Run: closeAll, Limit: racedFDs},
		// A round has no deadline here, and in oracle mode the threads take turns.
		{Name: "fd-diverge", Doc: "fd-open-close, going on past the region that the machine was built for",
			Spec: fd.Spec, Claim: Diverges, Run: openClose, Limit: 1 << 16,
			Shares: []int{0, 50, 90, 99}, Default: []string{"gfd", "sharded", "oracle"}},
	}
}

func lowestFDs() []Workload {
	return []Workload{
		{Name: "fd-lowest-open-close", Doc: "fd-open-close under the lowest-fd rule",
			Spec: fd.Lowest, Claim: NonCommuting, Run: openClose},
		{Name: "fd-lowest-close-bad", Doc: "every thread closes an fd that was never open",
			Spec: fd.Lowest, Claim: Inside, Run: closeBad},
	}
}

func openClose(h machine.Handle, _ *Thread, from, to int) {
	for range to - from {
		opened := h.Do(specs.Call{Op: fd.Open})
		h.Do(specs.Call{Op: fd.Close, A: int64(opened)})
	}
}

func openAll(h machine.Handle, _ int) { repeat(fd.Open)(h, nil, 0, racedFDs) }

func closeAll(h machine.Handle, t *Thread, from, to int) {
	for _, opened := range t.Setup[from:to] {
		h.Do(specs.Call{Op: fd.Close, A: int64(opened)})
	}
}

func closeBad(h machine.Handle, t *Thread, from, to int) {
	for range to - from {
		h.Do(specs.Call{Op: fd.Close, A: int64(t.ID + 1)})
	}
}
