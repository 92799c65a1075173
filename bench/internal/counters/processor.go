package counters

import (
	"slices"

	"github.com/scrbench/scrbench/bench/internal/host"
)

// From linux/perf_event.h.
const (
	typeHardware = 0
	typeSoftware = 1
	typeCache    = 3
	typeRaw      = 4

	hardwareCacheMisses = 3
	l1dReadMisses       = 0 | 1<<16 // the cache; the operation is 0, a read; the result is 1, a miss
	lastLevelReadMisses = 2 | 1<<16
)

// The names of the columns whose event depends on the processor.
const (
	l1dMisses = "l1d-misses"
	llcMisses = "llc-misses"
	transfers = "transfers"
	// AMD's event cannot tell a neighbour's cache from the L3 that they share.
	transfersAndL3Hits = "transfers-and-l3-hits"
)

func column(name string, kind uint32, config uint64) Column {
	return Column{Name: name, Codes: []Code{{Type: kind, Config: [3]uint64{config}}}}
}

var (
	cycles          = column("cycles", typeHardware, 0)
	instructions    = column("instructions", typeHardware, 1)
	taskClock       = column("task-clock", typeSoftware, 1)
	pageFaults      = column("page-faults", typeSoftware, 2)
	contextSwitches = column("context-switches", typeSoftware, 3)
)

// defaults returns the columns that every run tries to count.
func defaults(p host.Processor) []Column {
	columns := []Column{cycles, instructions, firstLevel(p), lastLevel(p)}
	if c, known := crossCore(p); known {
		columns = append(columns, c)
	}
	return columns
}

// The kernel's generic cache events mean something else on each processor. The
// models and codes below are those of Linux's tools/perf/pmu-events and arch/x86/events.
var (
	// Sapphire, Emerald and Granite Rapids.
	rapids = []int{0x8f, 0xcf, 0xad, 0xae}
	// Nehalem to Ice Lake, Tiger Lake and Rocket Lake.
	earlierCores = []int{0x1a, 0x1e, 0x1f, 0x2e, 0x25, 0x2c, 0x2f, 0x2a, 0x2d, 0x3a, 0x3e, 0x3c, 0x3f, 0x45, 0x46, 0x3d, 0x47, 0x4f, 0x56,
		0x4e, 0x5e, 0x55, 0x8e, 0x9e, 0xa5, 0xa6, 0x6a, 0x6c, 0x7d, 0x7e, 0x8c, 0x8d, 0xa7}
)

func intel(p host.Processor, models []int) bool {
	return p.Vendor == host.Intel && p.Family == 6 && slices.Contains(models, p.Model)
}

// zen3To5 reports whether event 0x43, ls_dmnd_fills_from_sys, has the unit masks below.
func zen3To5(p host.Processor) bool {
	row := p.Model >> 4
	return p.Vendor == host.AMD && (p.Family == 0x19 || p.Family == 0x1a && slices.Contains([]int{0, 1, 2, 4, 6, 7}, row))
}

// Where a demand fill of the L1 came from. A CCX is the cores that share an L3.
const (
	demandFills  = 0x43
	fromOwnCCX   = 0x02 << 8
	fromOtherCCX = (0x04 | 0x10) << 8 // in this NUMA node, or another
	fromMemory   = (0x08 | 0x40) << 8 // likewise
)

func firstLevel(p host.Processor) Column {
	switch {
	case intel(p, rapids), intel(p, earlierCores):
		return column(l1dMisses, typeRaw, 0x0151) // L1D.REPLACEMENT; from Sapphire Rapids on, the generic event misses stores
	case p.Vendor == host.AMD, p.Vendor == host.Hygon, p.Vendor == host.Arm:
		return column(l1dMisses, typeCache, l1dReadMisses) // here it counts stores too
	}
	return column("l1d-load-misses", typeCache, l1dReadMisses)
}

func lastLevel(p host.Processor) Column {
	switch {
	case p.Vendor == host.Intel:
		return column(llcMisses, typeHardware, hardwareCacheMisses) // LONGEST_LAT_CACHE.MISS
	case zen3To5(p):
		return column(llcMisses, typeRaw, demandFills|fromOtherCCX|fromMemory)
	case p.Vendor == host.AMD, p.Vendor == host.Hygon:
		return column("l2-misses", typeHardware, hardwareCacheMisses)
	}
	return column("llc-read-misses", typeCache, lastLevelReadMisses) // on arm64, LL_CACHE_MISS_RD
}

// crossCore returns the event that counts lines taken from another core's cache.
func crossCore(p host.Processor) (c Column, known bool) {
	switch {
	case intel(p, rapids):
		// OCR.READS_TO_CORE, which covers loads and stores, where the line was modified in...
		const thisSocket, otherCluster, otherSocket = 0x10003c4477, 0x1008004477, 0x1030004477
		c = column(transfers, typeRaw, 0x012a)
		c.Codes[0].Config[1] = thisSocket | otherCluster | otherSocket
		return c, true
	case zen3To5(p):
		return column(transfersAndL3Hits, typeRaw, demandFills|fromOwnCCX|fromOtherCCX), true
	}
	return Column{}, false
}

func (c Column) countsTransfers() bool { return c.Name == transfers || c.Name == transfersAndL3Hits }
