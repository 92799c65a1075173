package cli

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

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
	Allowed     []int          `json:"allowed"`
	Permitted   []int          `json:"permitted"`
	Isolated    []int          `json:"isolated"`
	NoHzFull    []int          `json:"nohz_full"`
	Order       []int          `json:"order"`
	Sweep       []int          `json:"sweep"`
	Pinned      bool           `json:"pinned"`
	Quota       float64        `json:"quota,omitempty"`
	MemoryLimit int64          `json:"memory_limit,omitempty"`
	Counters    []string       `json:"counters"`
	Warnings    []host.Warning `json:"warnings"`
	Topology    host.Topology  `json:"topology"`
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
		r, err := describeHost(h, order, *cpus != "", *sysroot == "")
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(a.stdout, r)
		}
		a.printHost(r, order)
		return nil
	}
	return cmd
}

func describeHost(h *host.Host, order host.Topology, listed, live bool) (hostReport, error) {
	r := hostReport{
		Name: h.Name, Model: h.Model, Kernel: h.Kernel, Counts: h.Online.Counts(), Topology: h.Online,
		Allowed: h.Allowed.IDs(), Permitted: h.Permitted.IDs(), Isolated: h.Isolated.IDs(), NoHzFull: h.NoHzFull.IDs(),
		Order: order.IDs(), Sweep: h.Sweep(order), Pinned: h.Pinned, Quota: h.Quota, MemoryLimit: h.MemoryLimit,
		Counters: []string{}, Warnings: h.Noise(order),
	}
	if !listed {
		r.Warnings = append(r.Warnings, h.LeftOut()...)
	}
	columns, err := counters.Choose(h, nil)
	if live {
		var lacks []host.Warning
		columns, lacks = counters.Fit(h, columns, order)
		r.Warnings = append(r.Warnings, lacks...)
	}
	for _, c := range columns {
		r.Counters = append(r.Counters, strings.TrimSuffix(c.Unit(), "/op"))
	}
	return r, err
}

func (a *app) printHost(r hostReport, order host.Topology) {
	var rows [][]string
	row := func(wanted bool, name, value string) {
		if wanted {
			rows = append(rows, []string{name, value})
		}
	}
	sockets, smt := order.Boundaries()
	row(true, "host", r.Name)
	row(true, "model", r.Model)
	row(true, "kernel", r.Kernel)
	row(true, "online", fmt.Sprintf("%s, %s", r.Counts, text.Plural(r.Caches, "last-level cache")))
	row(true, "allowed", text.FormatList(r.Allowed))
	row(len(r.Permitted) > len(r.Allowed), "with --cpus", text.FormatList(r.Permitted))
	row(len(r.Isolated) > 0, "isolated", text.FormatList(r.Isolated))
	row(len(r.NoHzFull) > 0, "nohz_full", text.FormatList(r.NoHzFull))
	row(r.MemoryLimit > 0, "memory limit", fmt.Sprintf("%d MiB", r.MemoryLimit>>20))
	row(true, "order", text.FormatList(r.Order))
	row(true, "sweep", text.FormatList(r.Sweep)+" threads")
	row(len(sockets) > 0, "next socket", "after "+text.FormatList(sockets)+" threads")
	row(smt > 0, "SMT siblings", "after "+strconv.Itoa(smt)+" threads")
	row(len(r.Counters) > 0, "counters", strings.Join(r.Counters, ", "))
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
