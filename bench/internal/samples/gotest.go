package samples

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/naming"
	"github.com/scrbench/scrbench/bench/internal/text"
	"github.com/scrbench/scrbench/bench/internal/transcript"
)

const maxCrashes = 20

// GoTest is what the output of go test says besides its samples.
type GoTest struct {
	// Crashes are the failures that no benchmark's name goes with.
	Crashes []string
	// Ended is true if PASS, ok or FAIL follows the last result.
	Ended bool
	// Unfinished lists the packages whose output has a header and stops without any of those.
	Unfinished []string
	// PassedOver is true if a line of the file looked like a result, and could not be used.
	PassedOver bool
	// CPUs is GOMAXPROCS, for a series whose thread count is another part of its name.
	CPUs map[Series]int
	// Differs is what tells the run from the others in its file, as in "variant: after".
	Differs []Setting
	Reading string   // how the names were read
	Doubts  []string // the warnings that were given while reading
}

// A benchmark is the samples of one name, before it is known which point that is.
type benchmark struct {
	naming.Benchmark
	*Measured
	failure string
	paste   int // that its last sample came in
	// The first repeat of its block is at this line, after so many samples.
	repeatLine, beforeRepeat int
}

// A piece is a run that is being made from the output of go test.
type piece struct {
	run        *Run
	config     map[string]string
	benchmarks []*benchmark
	byName     map[naming.Benchmark]*benchmark
	stems      map[naming.Benchmark]bool // kept while pieces are joined
}

func (p *piece) benchmark(name naming.Benchmark) (b *benchmark, isNew bool) {
	if b := p.byName[name]; b != nil {
		return b, false
	}
	name.Name = strings.Clone(name.Name) // or its whole line would be kept
	b = &benchmark{Benchmark: name, Measured: new(Measured)}
	p.benchmarks, p.byName[name] = append(p.benchmarks, b), b
	return b, true
}

// event takes what the output of go test says.
func (r *reader) event(e transcript.Event) {
	switch e.Kind {
	case transcript.PassedOver:
		r.skip(e.Line, e.Text)
	case transcript.Ended:
		r.blocks.end(e.Job)
	case transcript.Result:
		r.result(e)
	case transcript.Failed:
		b := r.benchmark(r.block(e), e)
		if len(b.Rates) == 0 && b.failure == "" {
			r.refuse(r.room.takePoint())
		}
		b.failure = e.Text
	case transcript.Crashed:
		about := &r.block(e).run.GoTest
		if len(about.Crashes) < maxCrashes {
			about.Crashes = append(about.Crashes, fmt.Sprintf("line %d: %s", e.Line, e.Text))
		}
	case transcript.Unfinished:
		about := &r.block(e).run.GoTest
		if len(about.Unfinished) < maxCrashes && !slices.Contains(about.Unfinished, e.Package) {
			about.Unfinished = append(about.Unfinished, e.Package)
		}
	}
}

func (r *reader) block(e transcript.Event) *piece {
	p, err := r.blocks.find(e.Origin, r.options.Ignore)
	r.refuse(err)
	return p
}

func (r *reader) benchmark(p *piece, e transcript.Event) *benchmark {
	b, isNew := p.benchmark(naming.Benchmark{Package: e.Package, Name: e.Name})
	if isNew {
		r.refuse(r.room.takeText(e.Package + e.Name + e.Name)) // it is kept whole, and again in parts
	}
	return b
}

func (r *reader) result(e transcript.Event) {
	preferred := transcript.Time
	if strings.HasPrefix(e.Name, "Scale/workload=") {
		preferred = transcript.Rate
	}
	rate, usable := takeRate(e.Metrics, preferred)
	if !usable {
		r.skip(e.Line, noRate)
		return
	}
	p := r.block(e)
	b := r.benchmark(p, e)
	repeats := len(b.Rates) > 0 && b.paste != e.Paste
	if repeats && r.options.Split {
		r.blocks.repeat(e.Job)
		p = r.block(e)
		b = r.benchmark(p, e)
	} else if repeats && b.repeatLine == 0 {
		b.repeatLine, b.beforeRepeat = e.Line, len(b.Rates)
	}
	b.paste, p.run.GoTest.Ended = e.Paste, false
	r.refuse(r.room.add(b.Measured, rate, e.Metrics))
}

// doubts warns of a block that repeats, by the benchmark that differs most between the two.
func (p *piece) doubts(file string, warn func(string)) (doubts []string) {
	var worst *benchmark
	var before, after, most float64
	for _, b := range p.benchmarks {
		if b.repeatLine == 0 {
			continue
		}
		first, second := meanTime(b.Rates[:b.beforeRepeat]), meanTime(b.Rates[b.beforeRepeat:])
		if ratio := max(first/second, second/first); ratio > most {
			worst, before, after, most = b, first, second, ratio
		}
	}
	if worst == nil {
		return nil
	}
	doubt := fmt.Sprintf("%s:%d: a block of results repeats with the same configuration, so the two are pooled "+
		"(Benchmark%s averages %s ns/op before this line, and %s from it on); if they measure different code, give --split",
		file, worst.repeatLine, worst.Name, text.Digits(before), text.Digits(after))
	warn(doubt)
	return []string{doubt}
}

func meanTime(rates []float64) (ns float64) {
	for _, rate := range rates {
		ns += 1e9 / rate / float64(len(rates))
	}
	return ns
}

// place turns the benchmarks of all pieces into points.
func place(pieces []*piece, rule naming.Rule, warn func(string)) error {
	settlePackages(pieces)
	var names []naming.Benchmark
	for _, p := range pieces {
		p.dropFailedParents()
		for _, b := range p.benchmarks {
			if _, native := parsePoint(b.Name); !native {
				names = append(names, b.Benchmark)
			}
		}
	}
	if len(names) == 0 && !rule.IsZero() {
		warn("--names has no effect on a run of scrbench's own, whose points are named already")
	}
	reading, err := naming.Read(names, rule)
	if err != nil {
		return fmt.Errorf("--names: %w", err)
	}
	for _, doubt := range reading.Doubts {
		warn(doubt)
	}
	for _, p := range pieces {
		p.place(reading)
	}
	return nil
}

func (p *piece) place(reading naming.Reading) {
	about := &p.run.GoTest
	about.Reading, about.Doubts, about.CPUs = reading.How, slices.Concat(about.Doubts, reading.Doubts), map[Series]int{}
	for _, b := range p.benchmarks {
		point, native := parsePoint(b.Name)
		if !native {
			at := reading.Places[b.Benchmark]
			point = Point{Series: Series{Workload: at.Workload, Impl: at.Impl}, Instances: Shared, Threads: at.Threads}
			if at.CPUs != at.Threads {
				about.CPUs[point.Series] = at.CPUs
			}
		}
		if b.failure != "" {
			p.run.Failures[point] = b.failure
		}
		b.Point = point
		switch same := p.run.Find(point); {
		case len(b.Rates) == 0:
		case same == nil:
			p.run.put(b.Measured)
		default: // scrbench's own name for the point, spelled in two ways
			for _, rate := range b.Rates {
				same.add(rate, nil)
			}
		}
	}
}

// dropFailedParents leaves one failure where go test reports each level of a name.
func (p *piece) dropFailedParents() {
	parents := map[naming.Benchmark]bool{}
	for _, b := range p.benchmarks {
		for parent := b.Benchmark; b.failure != "" && strings.Contains(parent.Name, "/"); {
			parent.Name = parent.Name[:strings.LastIndexByte(parent.Name, '/')]
			parents[parent] = true
		}
	}
	p.benchmarks = slices.DeleteFunc(p.benchmarks, func(b *benchmark) bool { return len(b.Rates) == 0 && parents[b.Benchmark] })
}

// settlePackages keeps packages in names only where a run has several, so that
// two runs match even if the module was renamed or one lost its header.
func settlePackages(pieces []*piece) {
	several, owners := false, map[string][]string{}
	for _, p := range pieces {
		packages := map[string]bool{}
		for _, b := range p.benchmarks {
			if b.Package == "" {
				continue
			}
			packages[b.Package] = true
			if known := owners[b.Name]; len(known) < 2 && !slices.Contains(known, b.Package) {
				owners[b.Name] = append(known, b.Package)
			}
		}
		several = several || len(packages) > 1
		if len(packages) == 1 {
			p.run.Settings = append(p.run.Settings, Setting{Key: packageKey, Value: slices.Collect(maps.Keys(packages))[0]})
		}
	}
	for _, p := range pieces {
		for _, b := range p.benchmarks {
			if !several {
				b.Package = ""
			} else if b.Package == "" && len(owners[b.Name]) == 1 {
				b.Package = owners[b.Name][0]
			}
		}
	}
}
