//go:build linux && guest

package checks

import (
	"bytes"
	"fmt"
	"testing"
)

func TestServerTracedRun(t *testing.T) { tracedRun(t, "1,2,16") }

func TestArmTracedRun(t *testing.T) { tracedRun(t, "1,2,4") }

// tracedRun makes a whole run, and checks its verdicts and its files.
func tracedRun(t *testing.T, threads string) {
	j := exits(t, 0, "scrbench run fd-open-close --impl gfd,oracle --out run --threads "+threads+quick)
	verdicts := map[string]string{}
	for _, row := range j.summary() {
		if row["instances"] == "shared" && row["ops_per_s"] != "" {
			verdicts[row["impl"]+" "+row["threads"]] = row["trace"]
		}
	}
	for _, n := range cpus(threads)[1:] {
		for impl, want := range map[string]string{"gfd": "conflicts", "oracle": "conflict-free"} {
			if got := verdicts[fmt.Sprint(impl, " ", n)]; got != want {
				t.Errorf("%s on %d threads: the trace says %q, want %q", impl, n, got, want)
			}
		}
	}
	if !bytes.Contains(j.file("report.html"), []byte("gfd.go")) {
		t.Error("the page does not name the conflicting source file")
	}
	if !bytes.HasPrefix(j.file("figures/fd-open-close-throughput.pdf"), []byte("%PDF")) {
		t.Error("the figure is no PDF")
	}
}
