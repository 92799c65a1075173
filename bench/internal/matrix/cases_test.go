package matrix

import (
	"strings"
	"testing"

	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/counter"
)

type aliased struct{ specs.State }

func (a aliased) Clone() specs.State { return a }

func TestAShallowCloneIsReportedNotTakenForNoCases(t *testing.T) {
	impl := reference.For(counter.Quiet)[0]
	cases, err := commuting(trial{}, impl)
	if err != nil || len(cases) == 0 {
		t.Fatalf("a sound spec has %d cases: %v", len(cases), err)
	}
	shallow := *counter.Quiet
	shallow.New = func() specs.State { return aliased{counter.Quiet.New()} }
	impl.Spec = &shallow
	_, err = commuting(trial{}, impl)
	if err == nil || !strings.Contains(err.Error(), "Clone must copy more deeply") {
		t.Errorf("got %v", err)
	}
}
