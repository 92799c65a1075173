package host

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"

	"github.com/scrbench/scrbench/bench/internal/text"
)

// A Host is a machine, as this process may use it.
type Host struct {
	Name, Model, Kernel string
	Processor           Processor
	// Online is every CPU. Permitted is those that the kernel lets this process
	// use, its cpuset. Allowed is those in the affinity mask that it inherited,
	// which it is free to leave.
	Online, Permitted, Allowed Topology
	// The scheduler puts no thread on an Isolated CPU unasked. A NoHzFull CPU
	// takes no timer tick while it runs one thread.
	Isolated, NoHzFull Topology
	// Pinned is false where threads cannot be tied to CPUs.
	Pinned bool
	// Quota is the CPU time that the cgroup allows, in CPUs, or 0 for no limit.
	Quota float64
	// MemoryLimit is the bytes that the cgroup allows, or 0 for no limit.
	MemoryLimit int64

	files tree
	live  bool
}

// Open describes the dump in sysroot, or this machine if that is "".
func Open(sysroot string) (*Host, error) {
	if sysroot == "" {
		return local(), nil
	}
	h, err := Read(os.DirFS(sysroot))
	if err != nil {
		return nil, fmt.Errorf("--sysroot %s: %w; give the folder that holds sys/ and proc/", sysroot, err)
	}
	return h, nil
}

// Read describes a dump, as a process with no cpuset would find that machine.
func Read(files fs.FS) (*Host, error) {
	t := tree{files}
	cpus, err := readTopology(t)
	cpuinfo := t.text("proc/cpuinfo")
	h := &Host{
		Name:        cmp.Or(t.text("proc/sys/kernel/hostname"), "sysroot"),
		Model:       model(cpuinfo),
		Processor:   processor(cpuinfo),
		Kernel:      kernel(t),
		Online:      cpus,
		Permitted:   cpus,
		Isolated:    listedIn(t, cpus, cpuDir+"isolated", "sys/fs/cgroup/cpuset.cpus.isolated"),
		NoHzFull:    listedIn(t, cpus, cpuDir+"nohz_full"),
		Pinned:      true,
		Quota:       quota(t),
		MemoryLimit: memoryLimit(t),
		files:       t,
	}
	h.Allowed = cpus.without(h.Isolated)
	if len(h.Allowed) == 0 {
		h.Allowed = cpus
	}
	return h, err
}

// Files returns the machine's root folder, or its dump.
func (h *Host) Files() fs.FS { return h.files.FS }

// listedIn returns the CPUs that any of the files lists.
func listedIn(t tree, cpus Topology, files ...string) Topology {
	var ids []int
	for _, name := range files {
		list, _ := text.ParseList(t.text(name)) // an empty list may read "(null)"
		ids = append(ids, list...)
	}
	return cpus.where(func(c CPU) bool { return slices.Contains(ids, c.ID) })
}

func local() *Host {
	h, unknown := Read(os.DirFS("/"))
	h.live = true
	if name, err := os.Hostname(); err == nil {
		h.Name = name
	}
	mask, err := inherited()
	h.Pinned = err == nil
	if !h.Pinned {
		for id := range runtime.NumCPU() {
			mask = append(mask, id)
		}
	}
	h.Allowed = h.describe(mask)
	h.Permitted = h.Allowed
	if granted, err := permitted(append(h.Online.IDs(), mask...)); err == nil {
		h.Permitted = h.describe(granted)
	}
	if unknown != nil {
		h.Online, h.Kernel = h.Permitted, runtime.GOOS
	}
	return h
}

func (h *Host) describe(ids []int) (cpus Topology) {
	for _, id := range ids {
		c, listed := h.Online.find(id)
		if !listed { // no sysfs, or a container's partial view of it
			c = CPU{ID: id, Core: id, Cache: -1}
		}
		cpus = append(cpus, c)
	}
	return cpus
}

// A Processor is a design of CPU. Only x86 has a family and a model.
type Processor struct {
	Vendor        string // as x86 gives it, or Arm for any arm64 core
	Family, Model int
}

// The vendors.
const (
	Intel = "GenuineIntel"
	AMD   = "AuthenticAMD"
	Hygon = "HygonGenuine"
	Arm   = "arm64"
)

func processor(cpuinfo string) Processor {
	if field(cpuinfo, "CPU part") != "" {
		return Processor{Vendor: Arm}
	}
	family, _ := strconv.Atoi(field(cpuinfo, "cpu family")) // 0 if it is missing
	model, _ := strconv.Atoi(field(cpuinfo, "model"))
	return Processor{Vendor: field(cpuinfo, "vendor_id"), Family: family, Model: model}
}

func field(text, name string) string {
	if m := regexp.MustCompile(`(?m)^` + name + `[ \t]*:[ \t]*(.+)$`).FindStringSubmatch(text); m != nil {
		return m[1]
	}
	return ""
}

func model(cpuinfo string) string {
	if part := field(cpuinfo, "CPU part"); part != "" {
		return fmt.Sprintf("arm64 implementer %s part %s", field(cpuinfo, "CPU implementer"), part)
	}
	return cmp.Or(field(cpuinfo, "model name"), field(cpuinfo, "cpu"), "unknown")
}

func kernel(t tree) string {
	if release := t.text("proc/sys/kernel/osrelease"); release != "" {
		return "Linux " + release
	}
	if m := regexp.MustCompile(`^Linux version (\S+)`).FindStringSubmatch(t.text("proc/version")); m != nil {
		return "Linux " + m[1]
	}
	return "unknown"
}
