package report

import (
	"hash/crc32"
	"maps"
	"slices"

	"github.com/scrbench/scrbench/bench/internal/figure"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// builtinStyles differ wherever two implementations have a spec in common.
var builtinStyles = map[string]int{
	samples.Oracle: 0, "gfd": 1, "mutex": 1, "sharded": 2, "syncmap": 2, "gfd-atomic": 3, "atomic": 3, "rwmutex": 3,
	"sharded-unpadded": 4, "xsync": 4, samples.Emulating: 5, "linux": 6,
}

// assignStyles goes by name, so that an implementation looks the same in every
// report, unless that would make two in one workload look alike.
func (r *Report) assignStyles() {
	numbers, among := maps.Clone(builtinStyles), map[string][]*section{}
	for _, s := range r.sections {
		for _, impl := range s.impls() {
			among[impl] = append(among[impl], s)
		}
	}
	r.styles = map[string]figure.Style{}
	for _, impl := range slices.Sorted(maps.Keys(among)) {
		if _, ok := numbers[impl]; !ok && impl != samples.Noop {
			taken := map[int]bool{}
			for _, s := range among[impl] {
				for _, other := range s.series[:min(len(s.series), figure.Colours*figure.Colours)] {
					if n, ok := numbers[other.Impl]; ok {
						taken[n] = true
					}
				}
			}
			first := int(crc32.ChecksumIEEE([]byte(impl)) % figure.Colours)
			for i := 0; i == 0 || taken[numbers[impl]]; i++ {
				numbers[impl] = i/figure.Colours*figure.Colours + (first+i)%figure.Colours
			}
		}
		r.styles[impl] = figure.Numbered(numbers[impl])
		if impl == samples.Noop {
			r.styles[impl] = figure.Grey
		}
	}
}
