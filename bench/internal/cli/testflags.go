package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/scrbench/scrbench/bench/internal/gotest"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/bench/internal/trace"
)

// A testRequest is what the test command was asked to do.
type testRequest struct {
	suite     gotest.Options
	timing    runner.Options
	traceOnly bool
	resume    string
	baseline  string
	update    bool
	json      bool
}

type testFlags struct {
	set   *pflag.FlagSet
	given testRequest
}

// The go command's usual build flags are taken as they are. Any other goes after "--".
var (
	buildValues   = []string{"tags", "gcflags", "ldflags", "asmflags", "mod", "modfile", "overlay", "pgo"}
	buildSwitches = []string{"race", "cover", "trimpath"}
)

// timingFlags mean nothing to a trace.
var timingFlags = []string{"out", "names", "samples", "time", "slice", "precision", "max-time", "cpus", "placement", "seed", "resume"}

func newTestFlags(f *pflag.FlagSet) *testFlags {
	t := &testFlags{set: f}
	r := &t.given
	f.StringVar(&r.suite.Bench, "bench", gotest.All, "take only the benchmarks that match, as go test -bench does")
	f.StringVar(&r.timing.Threads, "threads", "", "the thread counts to time, as in 1,2,8-12; the largest is traced (default a sweep that fits the host, and a trace of 2)")
	f.BoolVar(&r.traceOnly, "trace-only", false, "find conflicts and time nothing, which takes one CPU")
	f.StringVar(&r.baseline, "baseline", "", "fail only on conflicts that this file lacks")
	f.BoolVar(&r.update, "update", false, "write the conflicts to the --baseline file")
	f.BoolVar(&r.json, "json", false, "print JSON")
	f.IntVar(&r.suite.Iterations, "iterations", trace.DefaultIterations, "iterations of each thread to trace")
	f.IntVar(&r.suite.LineSize, "line-size", 0, lineSizeUsage)
	f.DurationVar(&r.suite.Budget, "budget", 2*time.Second, "cut a trace short after about this much work")
	f.DurationVar(&r.suite.Timeout, "timeout", time.Minute, "how long one run of a benchmark's function may take before it counts as hung")
	f.StringVar(&r.timing.Out, "out", "", "the run's folder (default results/HOST-TIME)")
	f.StringVar(&r.suite.Names, "names", "", "which parts of a benchmark's name are its workload and its implementation, as for report (default guessed)")
	addSamplingFlags(f, &r.timing)
	f.StringVar(&r.resume, "resume", "", "time what the run in this folder lacks")
	for _, name := range buildValues {
		f.StringArray(name, nil, "as for go build")
		f.Lookup(name).Hidden = name != "tags"
	}
	for _, name := range buildSwitches {
		f.Bool(name, false, "as for go build")
		f.Lookup(name).Hidden = true
	}
	return t
}

// request checks the flags. The arguments from dash on came after "--", unless dash is negative.
func (t *testFlags) request(args []string, dash int) (testRequest, error) {
	r := t.given
	if dash < 0 {
		dash = len(args)
	}
	r.suite.Packages = args[:dash]
	rest := args[dash:]
	if i := slices.Index(rest, "-args"); i >= 0 {
		rest, r.suite.Args = rest[:i], rest[i+1:]
	}
	if len(rest) > 0 && !strings.HasPrefix(rest[0], "-") {
		return r, fmt.Errorf("%s comes after --, where build flags go; put packages before it", rest[0])
	}
	r.suite.BuildFlags = append(t.buildFlags(), rest...)
	if err := t.check(r); err != nil {
		return r, err
	}
	if r.resume == "" || t.set.Changed("timeout") { // or else the run's own holds
		r.timing.Timeout = r.suite.Timeout
	}
	var err error
	r.suite.Threads, err = tracedThreads(r.timing.Threads)
	return r, err
}

func (t *testFlags) buildFlags() (flags []string) {
	t.set.Visit(func(f *pflag.Flag) {
		if slices.Contains(buildSwitches, f.Name) {
			flags = append(flags, "-"+f.Name+"="+f.Value.String())
		}
		if values, ok := f.Value.(pflag.SliceValue); ok && slices.Contains(buildValues, f.Name) {
			for _, value := range values.GetSlice() {
				flags = append(flags, "-"+f.Name+"="+value)
			}
		}
	})
	return flags
}

func (t *testFlags) check(r testRequest) error {
	const mostIterations = trace.MaxIterations / trace.MaxThreads
	for _, name := range []string{"threads", "cpus", "baseline", "out", "resume"} {
		if t.set.Changed(name) && t.set.Lookup(name).Value.String() == "" {
			return fmt.Errorf("--%s is empty; give it a value, or leave it out", name)
		}
	}
	if i := slices.IndexFunc(timingFlags, t.set.Changed); i >= 0 && r.traceOnly {
		return fmt.Errorf("--%s is for timing, and --trace-only times nothing; leave one out", timingFlags[i])
	}
	if err := trace.CheckLineSize(r.suite.LineSize); err != nil {
		return fmt.Errorf("--line-size: %w", err)
	}
	switch {
	case r.update && r.baseline == "":
		return errors.New("--update writes the file that --baseline names; give that too")
	case r.suite.Iterations < 1 || r.suite.Iterations > mostIterations:
		return fmt.Errorf("--iterations %d: choose from 1 to %d", r.suite.Iterations, mostIterations)
	case r.suite.Budget <= 0:
		return fmt.Errorf("--budget %v: choose a time above 0", r.suite.Budget)
	case r.suite.Timeout <= 0:
		return fmt.Errorf("--timeout %v: choose a time above 0", r.suite.Timeout)
	case t.set.Changed("max-time") && r.timing.Precision == 0:
		return errors.New("--max-time bounds the further samples that --precision takes; give that too")
	case r.resume != "":
		return t.checkResume(r)
	}
	return nil
}

func (t *testFlags) checkResume(r testRequest) (err error) {
	if len(r.suite.Packages)+len(r.suite.BuildFlags)+len(r.suite.Args) > 0 {
		return errors.New("--resume takes the packages and build flags from the run; leave them out")
	}
	t.set.Visit(func(f *pflag.Flag) {
		if f.Name != "resume" && f.Name != "timeout" {
			err = fmt.Errorf("--resume takes its settings from the run; leave out --%s", f.Name)
		}
	})
	return err
}

// tracedThreads returns the largest count of a list. A conflict takes 2.
func tracedThreads(list string) (int, error) {
	if list == "" {
		return 2, nil
	}
	counts, err := text.ParseList(list)
	if err != nil {
		return 0, fmt.Errorf("--threads: %w", err)
	}
	if slices.Min(counts) < 1 || slices.Max(counts) > trace.MaxThreads {
		return 0, fmt.Errorf("--threads %s: choose from 1 to %d", list, trace.MaxThreads)
	}
	return max(slices.Max(counts), 2), nil
}

// goSpelling lets a flag be typed as go test takes it, with one dash.
func goSpelling(args []string, flags *pflag.FlagSet) []string {
	args = slices.Clone(args)
	for i := 0; i < len(args) && args[i] != "--"; i++ {
		if args[i] == "-args" {
			return slices.Insert(args, i, "--")
		}
		name, _, hasValue := strings.Cut(strings.TrimLeft(args[i], "-"), "=")
		if !strings.HasPrefix(args[i], "-") || len(name) < 2 {
			continue
		}
		args[i] = "--" + strings.TrimLeft(args[i], "-")
		if f := flags.Lookup(name); f != nil && f.NoOptDefVal == "" && !hasValue {
			i++ // its value may begin with a dash, as that of -gcflags does
		}
	}
	return args
}
