package cli

import (
	"errors"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/spf13/pflag"

	"github.com/scrbench/scrbench/bench/internal/input"
	"github.com/scrbench/scrbench/bench/internal/naming"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// Left alone, the collector lets the heap grow to twice what is live, which for the largest inputs is over 1 GiB.
const heapTarget = 768 << 20

// readingFlags adds the flags that say how to read the output of go test.
func readingFlags(f *pflag.FlagSet) *samples.Options {
	o := new(samples.Options)
	f.Func("names", naming.RuleUsage, func(rule string) (err error) {
		o.Names, err = naming.ParseRule(rule)
		return err
	})
	f.StringSliceVar(&o.Ignore, "ignore", nil, "pool go test results that differ only in these configuration keys; job is a line's prefix")
	f.BoolVar(&o.Split, "split", false, "take each repeat of a block of go test results for a run of its own")
	return o
}

// load reads the runs of each path, and gives each run a label of its own.
func (a *app) load(o *samples.Options, paths ...string) ([][]*samples.Run, error) {
	if i := slices.Index(paths, "-"); i >= 0 && slices.Contains(paths[i+1:], "-") {
		return nil, errors.New("standard input can be read only once")
	}
	debug.SetMemoryLimit(min(debug.SetMemoryLimit(-1), heapTarget))
	files, err := samples.LoadAll(paths, a.stdin, *o, a.warn)
	if err != nil {
		return nil, err
	}
	count := map[string]int{}
	for _, run := range slices.Concat(files...) {
		count[run.Label]++
	}
	n := 0
	for i, runs := range files {
		for j, run := range runs {
			n++
			if count[run.Label] == 1 {
				continue
			}
			run.Label = input.Name(paths[i])
			if j > 0 || slices.Contains(paths[:i], paths[i]) {
				run.Label = fmt.Sprintf("%s #%d", run.Label, n)
			}
		}
	}
	return files, nil
}
