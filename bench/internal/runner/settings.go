package runner

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/scrbench/scrbench/bench/internal/build"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/specs/fd"
)

func settings(pairs ...string) (list []samples.Setting) {
	for i := 0; i < len(pairs); i += 2 {
		list = append(list, samples.Setting{Key: pairs[i], Value: pairs[i+1]})
	}
	return list
}

// Provenance returns the settings that every stored run starts with.
func Provenance(h *host.Host, command string) []samples.Setting {
	digest, _ := build.Digest() // without one the run cannot be resumed, and that is all
	return settings("goos", runtime.GOOS, "goarch", runtime.GOARCH, "cpu", h.Model, "host", h.Name, "kernel", h.Kernel,
		"topology", h.Online.Counts().String(), "go", runtime.Version(), "version", build.Version(), "commit", build.Commit(),
		"binary", digest, "date", time.Now().UTC().Format(time.RFC3339), "command", command)
}

func (p *Plan) settings() []samples.Setting {
	var names []string
	for _, w := range p.workloads() {
		names = append(names, w.Name)
	}
	pinning, smtAfter := "unpinned", ""
	if p.host.Pinned {
		pinning = "pinned"
	}
	siblings := "unused"
	if counts := p.cpus().Counts(); counts.Cores < counts.CPUs {
		siblings = "used"
	}
	sockets, smt := p.cpus().Boundaries()
	if smt > 0 {
		smtAfter = strconv.Itoa(smt)
	}
	return append(Provenance(p.host, p.Command), settings("seed", strconv.FormatUint(p.Seed, 10),
		"workloads", strings.Join(names, ","), "impls", strings.Join(p.Impls, ","), "thread-counts", text.FormatList(p.threads),
		"samples", strconv.Itoa(p.Samples), "time", p.Time.String(), "timeout", p.Timeout.String(), "events", strings.Join(p.Events, " "),
		"pinning", pinning, "placement", p.placement(), "cpus", text.FormatList(p.cpus().IDs()),
		"socket-boundaries", text.FormatList(sockets), "smt-boundary", smtAfter, "smt-siblings", siblings, "mode-switch", string(p.activeSwitch()))...)
}

func (p *Plan) placement() string {
	if p.CPUs != "" {
		return cmp.Or(p.Placement, "as listed")
	}
	return cmp.Or(p.Placement, string(host.Compact))
}

// activeSwitch asks a machine, since the kernel may refuse the switch that was chosen.
func (p *Plan) activeSwitch() machine.Switch {
	empty, _ := machine.NewRecording(1, nil, nil) // nothing can be wrong with it
	return oracle.New(fd.Spec, empty, machine.Switch(p.Switch)).Status().Switch
}

// Resume returns the plan of the run in dir, if this is the host and binary
// that began it. A timeout other than 0 replaces the run's own.
func Resume(c *subject.Catalog, dir string, timeout time.Duration, warn func(string)) (*Plan, error) {
	runs, err := samples.Load(dir+"/"+samples.FileName, nil, warn)
	if err != nil {
		return nil, fmt.Errorf("--resume: %w", err)
	}
	run := runs[0]
	if len(runs) > 1 || !run.Native || run.Setting("workloads") == "" {
		return nil, fmt.Errorf("--resume: %s does not hold one run made by the run command", dir)
	}
	h, err := host.Open("")
	if err != nil {
		return nil, err
	}
	here := samples.Run{Settings: Provenance(h, "")}
	for _, key := range []string{"host", "cpu", "topology", "kernel", "binary"} {
		if then, now := run.Setting(key), here.Setting(key); then != now || now == "" {
			return nil, fmt.Errorf("--resume: the run's %s is %q, and this one is %q; their samples must not be pooled, so start a new run and let report overlay the two", key, then, now)
		}
	}
	list := func(key string) []string { return strings.Fields(strings.ReplaceAll(run.Setting(key), ",", " ")) }
	o := Options{Workloads: list("workloads"), Impls: list("impls"), Threads: run.Setting("thread-counts"), CPUs: run.Setting("cpus"),
		Switch: run.Setting("mode-switch"), Events: strings.Fields(run.Setting("events")), Out: dir}
	var errs [4]error
	o.Samples, errs[0] = strconv.Atoi(run.Setting("samples"))
	o.Seed, errs[1] = strconv.ParseUint(run.Setting("seed"), 10, 64)
	o.Time, errs[2] = time.ParseDuration(run.Setting("time"))
	o.Timeout, errs[3] = time.ParseDuration(run.Setting("timeout"))
	if err := errors.Join(errs[:]...); err != nil {
		return nil, fmt.Errorf("--resume: the settings in %s are damaged: %w", dir, err)
	}
	o.Timeout = cmp.Or(timeout, o.Timeout)
	p, err := NewPlan(c, o)
	if err != nil {
		return nil, fmt.Errorf("--resume: the run's settings do not work here: %w", err)
	}
	if sw := p.activeSwitch(); string(sw) != o.Switch {
		return nil, fmt.Errorf("--resume: the run used the %s mode switch, and only %s is possible now; start a new run", o.Switch, sw)
	}
	p.stored = run
	return p, nil
}
