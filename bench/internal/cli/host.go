package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/scrbench/scrbench/bench/internal/counters"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/measure"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

type hostReport struct {
	Name   string `json:"name"`
	Model  string `json:"model"`
	Kernel string `json:"kernel"`
	host.Counts
	Order    []int          `json:"order"`
	Sweep    []int          `json:"sweep"`
	Pinned   bool           `json:"pinned"`
	Quota    float64        `json:"quota,omitempty"`
	Warnings []host.Warning `json:"warnings"`
	Topology host.Topology  `json:"topology"`
}

func (a *app) host() *cobra.Command {
	cmd := &cobra.Command{Use: "host", Short: "Show the topology, the pinning order, and what will disturb a run", Args: takes(0, 0)}
	f := cmd.Flags()
	sysroot := f.String("sysroot", "", "describe this dump of /sys and /proc")
	placement, cpus := f.String("placement", "", placementUsage), f.String("cpus", "", cpusUsage)
	asJSON := f.Bool("json", false, "print JSON")
	latency := f.Bool("latency", false, "measure core-to-core latency, and draw it as a heat map")
	out := f.String("out", "", "with --latency, the folder to write to (default results/HOST-TIME)")
	cmd.MarkFlagsMutuallyExclusive("latency", "sysroot")
	cmd.MarkFlagsMutuallyExclusive("latency", "json")
	cmd.RunE = func(*cobra.Command, []string) error {
		h, err := host.Open(*sysroot)
		if err != nil {
			return err
		}
		if *latency && *cpus == "" {
			*placement = cmp.Or(*placement, string(host.SMT)) // so that neighbours in the map are neighbours on the chip
		}
		order, err := h.Choose(*cpus, host.Placement(*placement))
		switch {
		case err != nil:
			return err
		case *latency:
			return a.latency(h, order, cmp.Or(*out, samples.NewDir(h.Name)))
		case *out != "":
			return errors.New("--out is only for --latency")
		}
		r := hostReport{h.Name, h.Model, h.Kernel, h.Online.Counts(), order.IDs(), h.Sweep(order), h.Pinned, h.Quota, h.Noise(order), h.Online}
		if _, lack := counters.Probe(counters.Default()); lack != nil && *sysroot == "" {
			r.Warnings = append(r.Warnings, *lack)
		}
		if *asJSON {
			return printJSON(a.stdout, r)
		}
		a.printHost(r, h, order)
		return nil
	}
	return cmd
}

func (a *app) printHost(r hostReport, h *host.Host, order host.Topology) {
	rows := [][]string{{"host", r.Name}, {"model", r.Model}, {"kernel", r.Kernel},
		{"online", fmt.Sprintf("%s, %s", r.Counts, text.Plural(r.Caches, "last-level cache"))},
		{"allowed", text.FormatList(h.Allowed.IDs())}, {"order", text.FormatList(r.Order)}, {"sweep", text.FormatList(r.Sweep) + " threads"}}
	sockets, smt := order.Boundaries()
	if len(sockets) > 0 {
		rows = append(rows, []string{"next socket", "after " + text.FormatList(sockets) + " threads"})
	}
	if smt > 0 {
		rows = append(rows, []string{"SMT siblings", "after " + strconv.Itoa(smt) + " threads"})
	}
	fmt.Fprint(a.stdout, text.Table(rows, []bool{true, true}))
	if len(r.Warnings) == 0 {
		fmt.Fprintln(a.stdout, "\nNothing was found that would disturb a run.")
		return
	}
	fmt.Fprintln(a.stdout, "\nWhat will disturb or limit a run:")
	for _, w := range r.Warnings {
		fmt.Fprintf(a.stdout, "  %s\n", text.Line(w.String()))
	}
}

func (a *app) latency(h *host.Host, order host.Topology, dir string) error {
	if !h.Pinned || h.Usable(order) < 2 {
		return errors.New("--latency needs Linux, and at least 2 CPUs that this process may use")
	}
	if err := samples.CheckNew(dir); err != nil {
		return err
	}
	ctx, stop := interruptible()
	defer stop()
	cpus := measure.LatencyCPUs(order.IDs())
	release, err := host.Reserve(ctx, cpus, a.warn)
	if err != nil {
		return failed(ctx, err)
	}
	defer release()
	if len(cpus) < len(order) {
		fmt.Fprintf(a.stderr, "measuring %d of the %d CPUs; choose others with --cpus\n", len(cpus), len(order))
	}
	var records []samples.Record
	for _, w := range h.Noise(order) {
		records = append(records, samples.Record{Noise: &w})
	}
	grid, err := measure.Latency(ctx, cpus)
	if err != nil {
		return failed(ctx, err)
	}
	return a.store(dir, runner.Provenance(h, a.command), append(records, samples.Record{Grid: &grid}))
}
