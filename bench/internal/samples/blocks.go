package samples

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/naming"
	"github.com/scrbench/scrbench/bench/internal/transcript"
)

const maxBlocks = 4096

// Besides the keys of configuration lines, these tell blocks apart.
const (
	jobKey     = "job"   // a line's prefix
	repeatKey  = "block" // counts the repeats, under --split
	packageKey = "pkg"
)

// Results that differ in one of these were measured elsewhere, whatever their names.
var hostKeys = []string{"goos", "goarch", "cpu", "host"}

// blocks sorts results by their circumstances. Only those of one block are ever pooled.
type blocks struct {
	list     []*piece
	byKey    map[blockKey]*piece
	current  map[string]*piece // by job
	repeats  map[string]int    // by job
	latest   transcript.Origin // that find was last asked for, which is nearly always the next
	answered *piece
}

type blockKey struct {
	config, job string
	repeat      int
	hasPackage  bool
}

// find returns the block for a line. Past the limit, it returns an error as well.
func (b *blocks) find(o transcript.Origin, ignore []string) (*piece, error) {
	if b.answered != nil && o == b.latest {
		return b.answered, nil
	}
	if b.byKey == nil {
		b.byKey, b.current, b.repeats = map[blockKey]*piece{}, map[string]*piece{}, map[string]int{}
	}
	key := blockKey{job: o.Job, repeat: b.repeats[o.Job], hasPackage: o.Package != ""}
	if slices.Contains(ignore, jobKey) {
		key.job = ""
	}
	config := map[string]string{}
	for line := range strings.Lines(o.Config) {
		k, value, _ := transcript.Setting(line)
		if !slices.Contains(ignore, k) {
			config[k] = value
			key.config += line
		}
	}
	p := b.byKey[key]
	if p == nil {
		if key.job != "" {
			config[jobKey] = key.job
		}
		if key.repeat > 0 {
			config[repeatKey] = strconv.Itoa(key.repeat + 1)
		}
		p = &piece{run: newRun(), config: config, byName: map[naming.Benchmark]*benchmark{}}
		b.list, b.byKey[key] = append(b.list, p), p
	}
	b.latest, b.answered, b.current[o.Job] = o, p, p
	if len(b.list) > maxBlocks {
		return p, tooMany(b.list, maxBlocks, "configurations")
	}
	return p, nil
}

func (b *blocks) end(job string) {
	if p := b.current[job]; p != nil {
		p.run.GoTest.Ended = true
	}
}

func (b *blocks) repeat(job string) {
	b.repeats[job]++
	b.answered = nil
}

// join makes runs of the blocks. A block that only adds other benchmarks, as a
// second paste without its header does, continues the run that it is most like.
func (b *blocks) join() (runs []*piece, err error) {
	for _, block := range b.list {
		var best *piece
		for _, run := range runs {
			if run.continues(block) && (best == nil || len(run.conflicts(block)) < len(best.conflicts(block))) {
				best = run
			}
		}
		if best == nil {
			best = &piece{run: newRun(), config: maps.Clone(block.config), byName: map[naming.Benchmark]*benchmark{}, stems: map[naming.Benchmark]bool{}}
			runs = append(runs, best)
		}
		best.take(block)
		if len(runs) > maxRuns {
			return nil, tooMany(runs, maxRuns, "runs")
		}
	}
	differing := differingKeys(runs)
	for _, p := range runs {
		for _, key := range slices.Sorted(maps.Keys(p.config)) {
			s := Setting{Key: key, Value: p.config[key]}
			differs := slices.Contains(differing, key)
			if differs {
				p.run.GoTest.Differs = append(p.run.GoTest.Differs, s)
			}
			if s.Value != several && (differs || key != jobKey) {
				p.run.Settings = append(p.run.Settings, s)
			}
		}
	}
	return runs, nil
}

// several is a run's value for a key on which its blocks disagree.
const several = "(several)"

func (p *piece) conflicts(block *piece) (keys []string) {
	for key, value := range block.config {
		if mine := p.config[key]; mine != "" && mine != value {
			keys = append(keys, key)
		}
	}
	return keys
}

// continues reports whether a block can join a run without being mistaken for any part of it.
func (p *piece) continues(block *piece) bool {
	conflicts := slices.DeleteFunc(p.conflicts(block), func(key string) bool { return key == jobKey }) // jobs may share out one curve
	if block.config[repeatKey] != p.config[repeatKey] || slices.ContainsFunc(conflicts, func(key string) bool { return slices.Contains(hostKeys, key) }) {
		return false
	}
	for _, b := range block.benchmarks {
		// With no package known, it may be any package's.
		for _, pkg := range []string{b.Package, unknownPackage(b.Package)} {
			name := naming.Benchmark{Package: pkg, Name: b.Name}
			if p.byName[name] != nil || len(conflicts) > 0 && p.stems[stem(name)] {
				return false
			}
		}
	}
	return true
}

// A run files each name under anyPackage as well as under its own.
const anyPackage = " "

// unknownPackage returns where to look for a name that may be pkg's, and is not filed under pkg.
func unknownPackage(pkg string) string {
	if pkg == "" {
		return anyPackage
	}
	return ""
}

// stem is the same for all the thread counts of a benchmark.
func stem(name naming.Benchmark) naming.Benchmark {
	name.Name = strings.TrimSuffix(strings.TrimRight(name.Name, "0123456789"), "-")
	return name
}

func (p *piece) take(block *piece) {
	for _, key := range p.conflicts(block) {
		p.config[key] = several
	}
	for key, value := range block.config {
		if p.config[key] == "" {
			p.config[key] = value
		}
	}
	for _, b := range block.benchmarks {
		for _, name := range []naming.Benchmark{b.Benchmark, {Package: anyPackage, Name: b.Name}} {
			p.byName[name], p.stems[stem(name)] = b, true
		}
	}
	p.benchmarks = append(p.benchmarks, block.benchmarks...)
	mine, its := &p.run.GoTest, block.run.GoTest
	mine.Crashes, mine.Unfinished = append(mine.Crashes, its.Crashes...), append(mine.Unfinished, its.Unfinished...)
	mine.Ended = its.Ended
}

func differingKeys(pieces []*piece) []string {
	keys := map[string]bool{}
	for _, p := range pieces {
		for _, config := range []map[string]string{p.config, pieces[0].config} {
			for key := range config {
				if p.config[key] != pieces[0].config[key] {
					keys[key] = true
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(keys))
}

func tooMany(pieces []*piece, limit int, what string) error {
	return fmt.Errorf("there are more than %d %s, which is the limit%s", limit, what, ignoreHint(differingKeys(pieces)))
}

// PoolingHint ends a sentence about too many runs with how to have fewer. It may be empty.
func PoolingHint(runs []*Run) string {
	keys := map[string]bool{}
	for _, run := range runs {
		for _, s := range run.GoTest.Differs {
			keys[s.Key] = true
		}
	}
	delete(keys, repeatKey)
	if len(keys) == 0 {
		return ""
	}
	return ignoreHint(slices.Sorted(maps.Keys(keys)))
}

func ignoreHint(keys []string) string {
	list := strings.Join(keys, ",")
	return fmt.Sprintf("; they differ in %.200s, so if that does not matter, give --ignore %.200s", list, list)
}
