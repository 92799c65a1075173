package oracle_test

import (
	"os"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
)

// The traces are what the proved machine computes.
func TestCoqTraces(t *testing.T) {
	text, err := os.ReadFile("../proof/traces.txt")
	if err != nil {
		t.Fatal(err)
	}
	n := specs.Notation{Spec: fd.Spec, Threads: []string{"a", "b", "c", "d"}}
	parse := func(text string) specs.File {
		f, err := n.Parse("traces.txt", text)
		if err != nil {
			t.Fatal(err)
		}
		return f
	}
	traces, modes := 0, map[machine.Mode]bool{}
	for _, block := range regexp.MustCompile(`(?m)^machine `).Split(string(text), -1)[1:] {
		parts := regexp.MustCompile(`(?m)^trace$`).Split(block, -1)
		count, history, _ := strings.Cut(parts[0], "\n")
		threads, err := strconv.Atoi(count)
		if err != nil {
			t.Fatal(err)
		}
		f := parse(history)
		h, err := machine.NewRecording(threads, f.X.Steps(), f.Y.Steps())
		if err != nil {
			t.Fatal(err)
		}
		for _, trace := range parts[1:] {
			traces++
			for _, sw := range []machine.Switch{machine.Membarrier, machine.Portable} {
				m := oracle.New(fd.Spec, h, sw)
				for _, line := range regexp.MustCompile(`(?m)^([^#\s]\S*) (.*)$`).FindAllStringSubmatch(trace, -1) {
					want := parse(line[2]).X.Steps()[0]
					r, mode := step(m, want.Thread, want.Call)
					if modes[mode] = true; r != want.Response || string(mode) != line[1] {
						t.Fatalf("%s\nat %q of%s\nGo gives %s in %s mode", history, line[0], trace, n.Response(r), mode)
					}
				}
			}
		}
	}
	if traces < 200 || len(modes) != 3 {
		t.Errorf("read only %d traces, in modes %v", traces, modes)
	}
}
