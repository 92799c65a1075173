package runner

import (
	"cmp"
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/subject"
)

// Stored reads the run in dir, to resume it.
func Stored(dir string, warn func(string)) (*samples.Run, error) {
	runs, err := samples.Load(filepath.Join(dir, samples.FileName), nil, warn)
	if err != nil {
		return nil, fmt.Errorf("--resume: %w", err)
	}
	run := runs[0]
	if len(runs) > 1 || !run.Native || run.Setting("workloads") == "" && !IsExternal(run) {
		return nil, fmt.Errorf("--resume: %s does not hold one run made by the run or test command", dir)
	}
	return run, nil
}

// IsExternal reports whether a stored run was of an [External].
func IsExternal(run *samples.Run) bool { return run.Setting(externalKey) == externalValue }

// Resume returns the plan of the run in dir, if this is the host and binary
// that began it. A timeout other than 0 replaces the run's own.
func Resume(c *subject.Catalog, dir string, timeout time.Duration, warn func(string)) (*Plan, error) {
	run, err := Stored(dir, warn)
	if err != nil {
		return nil, err
	}
	if IsExternal(run) {
		return nil, fmt.Errorf("--resume: %s holds a run of the test command; resume it with test --resume, where it was begun", dir)
	}
	p, err := resume(run, dir, timeout, nil, func(o Options) (*Plan, error) { return NewPlan(c, o) })
	if err != nil {
		return nil, err
	}
	if sw := p.activeSwitch(); string(sw) != p.Switch {
		return nil, fmt.Errorf("--resume: the run used the %s mode switch, and only %s is possible now; start a new run", p.Switch, sw)
	}
	return p, nil
}

// ResumeExternal is Resume for a run that [Stored] has read. The series are the run's own, and e's are ignored.
func ResumeExternal(e External, run *samples.Run, dir string, timeout time.Duration) (*Plan, error) {
	e.Series = run.Planned
	return resume(run, dir, timeout, e.Settings, func(o Options) (*Plan, error) { return NewExternalPlan(e, o) })
}

func resume(run *samples.Run, dir string, timeout time.Duration, overrides []samples.Setting, plan func(Options) (*Plan, error)) (*Plan, error) {
	h, err := host.Open("")
	if err != nil {
		return nil, err
	}
	here := samples.Run{Settings: override(Provenance(h, ""), overrides)}
	for _, key := range []string{"host", "cpu", "topology", "kernel", "binary"} {
		if then, now := run.Setting(key), here.Setting(key); then != now || now == "" {
			return nil, unpooled(key, then, now)
		}
	}
	if then := run.Setting("filesystem"); then != "" && then != subject.FileSystem() {
		return nil, unpooled("file system", then, subject.FileSystem())
	}
	o, err := storedOptions(run)
	if err != nil {
		return nil, fmt.Errorf("--resume: the settings in %s are damaged: %w", dir, err)
	}
	o.Out, o.Timeout = dir, cmp.Or(timeout, o.Timeout)
	p, err := plan(o)
	if err != nil {
		return nil, fmt.Errorf("--resume: the run's settings do not work here: %w", err)
	}
	p.stored = run
	return p, nil
}

func unpooled(what, then, now string) error {
	return fmt.Errorf("--resume: the run's %s is %q, and this one is %q; their samples must not be pooled, so start a new run and let report overlay the two", what, then, now)
}

func storedOptions(run *samples.Run) (Options, error) {
	var errs []error
	duration := func(key string) time.Duration {
		d, err := time.ParseDuration(cmp.Or(run.Setting(key), "0"))
		errs = append(errs, err)
		return d
	}
	list := func(key string) []string { return strings.Fields(strings.ReplaceAll(run.Setting(key), ",", " ")) }
	o := Options{
		Workloads: list("workloads"), Impls: list("impls"),
		Threads: run.Setting("thread-counts"), CPUs: run.Setting("cpus"), Scheduler: run.Setting("scheduler"),
		Time: duration("time"), Timeout: duration("timeout"), Slice: duration("slice"), MaxTime: duration("max-time"),
		Switch: run.Setting("mode-switch"), Events: strings.Fields(run.Setting("events")),
	}
	var samplesErr, seedErr, lineErr, precisionErr error
	o.Samples, samplesErr = strconv.Atoi(run.Setting("samples"))
	o.Seed, seedErr = strconv.ParseUint(run.Setting("seed"), 10, 64)
	o.LineSize, lineErr = strconv.Atoi(cmp.Or(run.Setting("line-size"), "0"))
	if precision := run.Setting("precision"); precision != "" {
		o.Precision, precisionErr = ParsePrecision(precision)
	}
	return o, errors.Join(append(errs, samplesErr, seedErr, lineErr, precisionErr)...)
}

// Verb returns the command that resumes the plan's run.
func (p *Plan) Verb() string {
	if p.catalog == nil {
		return "test"
	}
	return "run"
}
