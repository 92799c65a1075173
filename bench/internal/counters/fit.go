package counters

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"slices"
	"strings"
	"syscall"

	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/text"
)

// Fit returns the columns that can be counted with a thread on each of these
// CPUs, and a warning for whatever it changed. Where it has an event for
// transfers to check, it keeps two of the CPUs busy for a moment.
func Fit(h *host.Host, columns []Column, cpus host.Topology) ([]Column, []host.Warning) {
	k := kernel{root: h.Files(), try: try, descriptors: descriptorLimit(), contend: contend}
	if !h.Pinned {
		return k.probe(columns, [][]int{{anyCPU}})
	}
	return k.fit(columns, cpus)
}

// A kernel is what [Fit] asks of the machine, so that a test can play one with a PMU.
type kernel struct {
	root        fs.FS
	try         func(c Column, cpu int) error
	descriptors int
	contend     func(c Column, cpus [2]int, shared bool) (perCall float64, err error)
}

func (k kernel) fit(columns []Column, cpus host.Topology) ([]Column, []host.Warning) {
	known := slices.ContainsFunc(columns, Column.countsTransfers)
	columns, lacks := k.probe(columns, byKind(k.root, cpus.IDs()))
	columns, doubts := k.checkTransfers(columns, cpus)
	if !known && slices.ContainsFunc(columns, cycles.is) {
		doubts = append(doubts, warning("no event for transfers between cores is known for this processor",
			"give one as --event transfers=EVENT, and it will be checked"))
	}
	columns, crowding := k.limit(columns, len(cpus))
	return columns, slices.Concat(lacks, doubts, crowding)
}

func try(c Column, cpu int) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	s, err := OpenOn([]Column{c}, cpu)
	s.Close()
	return err
}

var (
	errKernelOnly = fmt.Errorf("it happens only in the kernel: %w", syscall.EACCES)
	errOtherCores = errors.New("it belongs to another kind of core")
)

// probe tries each column on each kind of core. Columns that fail for one cause share a warning.
func (k kernel) probe(columns []Column, kinds [][]int) (usable []Column, warnings []host.Warning) {
	var causes []error
	missing := map[string][]string{}
	for _, c := range columns {
		c, lacking, err := k.probeColumn(c, kinds)
		switch {
		case len(c.Codes) == 0:
			if missing[err.Error()] == nil {
				causes = append(causes, err)
			}
			missing[err.Error()] = append(missing[err.Error()], c.Name)
			continue
		case len(lacking) > 0:
			problem := fmt.Sprintf("cannot count %s on CPU %s (%v), so points that use them go without", c.Name, text.FormatList(lacking), err)
			warnings = append(warnings, warning(problem, "choose one kind of core with --cpus"))
		}
		usable = append(usable, c)
	}
	hasPMU := slices.ContainsFunc(usable, cycles.is) || slices.ContainsFunc(usable, instructions.is)
	for _, cause := range causes {
		problem := fmt.Sprintf("cannot count %s (%v), so those columns are left out", strings.Join(missing[cause.Error()], ", "), cause)
		warnings = append(warnings, warning(problem, remedy(cause, hasPMU)))
	}
	return usable, warnings
}

// probeColumn returns the column as it can be opened, the CPUs on which it cannot, and why.
func (k kernel) probeColumn(c Column, kinds [][]int) (_ Column, lacking []int, cause error) {
	var working []Code
	for _, cpus := range kinds {
		cpu := cpus[0]
		code, found := c.on(cpu)
		err := errOtherCores
		if found {
			err = k.try(c, cpu)
		}
		if refused(err) && c.is(contextSwitches) {
			err = errKernelOnly // counted in user mode, it would read 0
		} else if refused(err) && !c.UserOnly {
			c.UserOnly = true
			err = k.try(c, cpu)
		}
		if err != nil {
			lacking, cause = append(lacking, cpus...), err
			continue
		}
		code.CPUs = cpus
		working = append(working, code)
	}
	if len(lacking) > 0 {
		c.Codes = working
	}
	slices.Sort(lacking)
	return c, lacking, cause
}

func refused(err error) bool { return errors.Is(err, syscall.EACCES) || errors.Is(err, syscall.EPERM) }

func remedy(cause error, hasPMU bool) string {
	switch {
	case runtime.GOOS != "linux":
		return "measure on Linux"
	case refused(cause):
		return "run `sysctl kernel.perf_event_paranoid=1` as root, or give the container CAP_PERFMON"
	case errors.Is(cause, errOtherCores):
		return "name the PMU of the cores that are measured, or choose others with --cpus"
	case errors.Is(cause, syscall.EMFILE):
		return "raise `ulimit -Hn`"
	case hasPMU:
		return "this PMU counts other events on a thread, so choose from `perf list` with --event"
	}
	return "use bare metal or a VM with a virtual PMU"
}

// Descriptors that a measuring process needs besides its counters: its own, and
// for each thread a workload's file and one that it reads from /proc.
const spareDescriptors, sparePerThread = 32, 2

// limit drops columns until a descriptor for each on every thread is within
// `ulimit -n`. Go has already raised the soft limit to the hard one.
func (k kernel) limit(columns []Column, threads int) ([]Column, []host.Warning) {
	room := max((k.descriptors-spareDescriptors)/threads-sparePerThread, 0)
	if len(columns) <= room {
		return columns, nil
	}
	needed := spareDescriptors + threads*(len(columns)+sparePerThread) + 1 // Go stays one below the hard limit
	worth := func(c Column) int {
		switch {
		case c.Asked:
			return 2
		case c.countsTransfers():
			return 1
		}
		return 0
	}
	columns = slices.Clone(columns)
	slices.SortStableFunc(columns, func(a, b Column) int { return worth(b) - worth(a) })
	var dropped []string
	for _, c := range columns[room:] {
		dropped = append(dropped, c.Name)
	}
	problem := fmt.Sprintf("%s on each of %s would pass the limit on open files, so the run leaves out %s",
		text.Plural(len(columns), "event"), text.Plural(threads, "thread"), strings.Join(dropped, ", "))
	return columns[:room], []host.Warning{warning(problem, fmt.Sprintf("raise `ulimit -Hn` to %d", needed))}
}

func descriptorLimit() int {
	const plenty = 1 << 30
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return plenty
	}
	return int(min(limit.Cur, plenty))
}
