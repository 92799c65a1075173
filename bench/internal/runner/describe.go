package runner

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// Describe prints the plan, and what it will cost. It tries each series for a
// moment on this machine, and stores nothing.
func (p *Plan) Describe(ctx context.Context, w io.Writer, warn func(string)) error {
	if _, _, err := p.checkClaims(ctx, warn); err != nil {
		return err
	}
	fmt.Fprintf(w, "host: %s, %s\n%s of %v at each point, placement %s, scheduler %s\n\n", text.Line(p.host.Model), p.host.Online.Counts(),
		text.Plural(p.Samples, "sample"), p.Time, p.placement(), p.Scheduler)
	rows := [][]string{{"workload", "implementations"}}
	for _, work := range p.workloads() {
		var impls []string
		for _, s := range p.series {
			if s.Workload == work.Name {
				impls = append(impls, s.Impl)
			}
		}
		rows = append(rows, []string{work.Name, strings.Join(slices.Compact(impls), ", ")})
	}
	fmt.Fprintln(w, text.Table(rows, []bool{true, true}))
	rows = [][]string{{"threads", "CPUs"}}
	for _, n := range p.threads {
		rows = append(rows, []string{fmt.Sprint(n), text.FormatList(p.order[:n].IDs())})
	}
	fmt.Fprintln(w, text.Table(rows, []bool{false, true}))
	noise := p.noise()
	for _, w := range noise {
		warn(w.String())
	}
	local, err := host.Open("")
	if err != nil {
		return err
	}
	bookings := p.book(func(point samples.Point) bool { return p.taken(point) < p.Samples })
	total := p.estimate(ctx, bookings, noise, min(2, slices.Max(p.threads), max(local.Usable(local.Allowed), 1)), warn)
	fmt.Fprintf(w, "points: %d\nsamples: %d\ntime: about %v, with checking, recording and tracing\nmemory: about %.0f MiB\n",
		total.points, total.samples, time.Duration(total.seconds*float64(time.Second)).Round(time.Second), total.bytes/(1<<20))
	if p.Precision != 0 {
		fmt.Fprintf(w, "then up to %v more, to reach ±%g%%\n", p.MaxTime, p.Precision)
	}
	return ctx.Err()
}
