package samples

import (
	"fmt"
	"strings"

	"github.com/scrbench/scrbench/specs"
)

// A Region says where a workload's calls lie, by its own claim.
type Region string

// The regions.
const (
	Inside       Region = "inside"
	NonCommuting Region = "non-commuting"
	Diverges     Region = "diverges"
)

// A Witness shows, in the history notation, that calls do not commute.
type Witness struct {
	Prefix    []string `json:"prefix"`
	Reordered []string `json:"reordered"`
	Suffix    []string `json:"suffix"`
}

// String explains the witness over several lines.
func (w *Witness) String() string {
	block := func(lines []string) string { return "\n    " + strings.Join(lines, "\n    ") }
	if len(w.Suffix) == 0 {
		return "  after X, this prefix P is valid:" + block(w.Prefix) + "\n  but its reordering P' is not:" + block(w.Reordered)
	}
	return "  after X, this prefix P:" + block(w.Prefix) + "\n  and its reordering P':" + block(w.Reordered) +
		"\n  are told apart by a suffix Z that is valid after P only:" + block(w.Suffix)
}

// A Claim is what was checked of a workload's claim.
type Claim struct {
	Workload  string        `json:"workload"`
	Spec      string        `json:"spec"`
	Claim     Region        `json:"claim"`
	Reference string        `json:"reference"`
	Threads   int           `json:"threads"`
	Calls     int           `json:"calls"` // in the region, over all threads
	SIM       specs.Verdict `json:"sim"`
	Witness   *Witness      `json:"witness,omitempty"`
	// Exhibited is whether an inside region also commutes in what the reference exhibits.
	Exhibited specs.Verdict `json:"exhibited,omitempty"`
}

// Refuted returns an error, with the evidence, if the verdict contradicts the claim.
func (v Claim) Refuted() error {
	switch {
	case v.SIM == specs.No && v.Claim != NonCommuting:
		return fmt.Errorf("the claim %q is false: the calls do not SIM-commute in %s\n%s", v.Claim, v.Spec, v.Witness)
	case v.SIM == specs.Yes && v.Claim == NonCommuting:
		return fmt.Errorf("the claim %q is false: %d calls on %d threads SIM-commute in %s, with equal states after every reordering of every prefix",
			v.Claim, v.Calls, v.Threads, v.Spec)
	}
	return nil
}
