package gotest

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/naming"
	"github.com/scrbench/scrbench/bench/internal/pairing"
	"github.com/scrbench/scrbench/bench/internal/runner"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// optionsKey is the setting in which a run keeps its Options, so that it can be resumed.
const optionsKey = "test-options"

// StoredOptions returns the options with which a run was begun.
func StoredOptions(run *samples.Run) (Options, error) {
	var o Options
	if err := json.Unmarshal([]byte(run.Setting(optionsKey)), &o); err != nil || o.Threads < 2 || o.Timeout <= 0 {
		return o, fmt.Errorf("the run's setting %s is damaged", optionsKey)
	}
	return o, nil
}

// parseNames reads a rule for the names of benchmarks. The sweep sets the thread count, so no part of a name does.
func parseNames(rule string) (naming.Rule, error) {
	parsed, err := naming.ParseRule(rule + " threads=1")
	if err != nil {
		return parsed, fmt.Errorf("--names: %w", err)
	}
	return parsed, nil
}

// Timing returns the benchmarks as the runner takes them, with what is known of them so far.
func (s *Suite) Timing() (runner.External, error) {
	// One that has failed keeps its place, so that compare finds it and says so.
	timed := s.Parallel()
	for _, b := range s.Benchmarks {
		if b.Verdict == Failed && b.Name != "" {
			timed = append(timed, b)
		}
	}
	series, err := s.place(timed)
	if err != nil {
		return runner.External{}, err
	}
	settings, err := s.settings()
	if err != nil {
		return runner.External{}, err
	}
	e := runner.External{Series: sideBySide(series), Settings: settings}
	bySeries := map[samples.Series]*Benchmark{}
	for i, b := range timed {
		bySeries[series[i]] = b
		e.Records = append(e.Records, s.records(b, series[i])...)
	}
	e.Start = func(ctx context.Context, at samples.Point, cpus []int) (pairing.Player, error) {
		switch b := bySeries[at.Series]; {
		case b == nil:
			return nil, errNotReached
		case b.Verdict == Failed:
			return nil, errors.New(b.Message)
		default:
			return b.start(ctx, at, cpus)
		}
	}
	return e, nil
}

// place returns each benchmark's series, as report would read its name. Unless
// a rule says otherwise, rivals are sought only within one function, so that
// adding a benchmark renames no other, and compare still finds them.
func (s *Suite) place(benchmarks []*Benchmark) ([]samples.Series, error) {
	names := make([]naming.Benchmark, len(benchmarks))
	lots := map[naming.Benchmark][]naming.Benchmark{}
	for i, b := range benchmarks {
		names[i].Name = strings.TrimPrefix(b.Name, "Benchmark")
		if len(s.asked) > 1 {
			names[i].Package = b.Package
		}
		var lot naming.Benchmark
		if s.options.Names == "" {
			function, _, _ := strings.Cut(b.Name, "/")
			lot = naming.Benchmark{Package: b.Package, Name: function}
		}
		lots[lot] = append(lots[lot], names[i])
	}
	places := map[naming.Benchmark]naming.Place{}
	for _, lot := range lots {
		reading, err := naming.Read(lot, s.names)
		if err != nil {
			return nil, fmt.Errorf("--names: %w", err)
		}
		maps.Copy(places, reading.Places)
	}
	series := make([]samples.Series, len(names))
	for i, name := range names {
		series[i] = samples.Series{Workload: places[name].Workload, Impl: places[name].Impl}
		if j := slices.Index(series[:i], series[i]); j >= 0 {
			return nil, fmt.Errorf("%s and %s would be stored under one name; tell them apart with --names", benchmarks[j], benchmarks[i])
		}
	}
	return series, nil
}

// sideBySide gathers each workload's series where its first is.
func sideBySide(series []samples.Series) []samples.Series {
	first := map[string]int{}
	for i, s := range slices.Backward(series) {
		first[s.Workload] = i
	}
	byWorkload := func(a, b samples.Series) int { return cmp.Compare(first[a.Workload], first[b.Workload]) }
	return slices.SortedStableFunc(slices.Values(series), byWorkload)
}

func (s *Suite) records(b *Benchmark, series samples.Series) (records []samples.Record) {
	note := func(topic, problem, remedy string) {
		records = append(records, samples.Record{Noise: &samples.Warning{Topic: topic, Problem: problem, Remedy: remedy}})
	}
	if len(b.calls) > 1 {
		note("benchmark", b.String()+" calls RunParallel more than once, and only the last call is timed", "give each call a sub-benchmark")
	}
	if b.Trace != nil && b.Trace.Calls > 0 {
		at := samples.Point{Series: series, Instances: samples.Shared, Threads: s.options.Threads}
		records = append(records, samples.Record{Trace: &samples.Trace{Point: at, Result: b.Trace.Abridged()}})
	}
	return records
}

func (s *Suite) settings() ([]samples.Setting, error) {
	options, err := json.Marshal(s.options)
	if err != nil {
		return nil, err
	}
	digest := sha256.New()
	var last *binary
	for _, b := range s.Benchmarks {
		if b.binary == nil || b.binary == last {
			continue
		}
		last = b.binary
		if err := copyFile(digest, last.path); err != nil {
			return nil, err
		}
	}
	return []samples.Setting{
		{Key: "go", Value: s.tool.Version},
		{Key: "binary", Value: fmt.Sprintf("%.8x", digest.Sum(nil))},
		{Key: optionsKey, Value: string(options)},
	}, nil
}

func copyFile(w io.Writer, path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	_, err = io.Copy(w, file)
	return err
}
