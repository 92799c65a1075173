package host

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"runtime"
	"slices"
)

// A Host is a machine, as this process may use it.
type Host struct {
	Name, Model, Kernel string
	// Online is every CPU, and Allowed those in this process's affinity mask.
	Online, Allowed Topology
	// Pinned is false where threads cannot be tied to CPUs.
	Pinned bool
	// Quota is the CPU time that the cgroup allows, in CPUs, or 0 for no limit.
	Quota float64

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

// Read describes a dump, all of whose CPUs are allowed.
func Read(files fs.FS) (*Host, error) {
	t := tree{files}
	cpus, err := readTopology(t)
	return &Host{Name: cmp.Or(t.text("proc/sys/kernel/hostname"), "sysroot"), Model: model(t.text("proc/cpuinfo")), Kernel: kernel(t),
		Online: cpus, Allowed: cpus, Pinned: true, Quota: quota(t), files: t}, err
}

func local() *Host {
	h, unknown := Read(os.DirFS("/"))
	h.live = true
	if name, err := os.Hostname(); err == nil {
		h.Name = name
	}
	allowed, err := affinity()
	if h.Pinned = err == nil; !h.Pinned {
		for id := range runtime.NumCPU() {
			allowed = append(allowed, id)
		}
	}
	h.Allowed = nil
	for _, id := range allowed {
		if i := slices.IndexFunc(h.Online, func(c CPU) bool { return c.ID == id }); i >= 0 {
			h.Allowed = append(h.Allowed, h.Online[i])
		} else {
			// No sysfs, or a container's partial view of it.
			h.Allowed = append(h.Allowed, CPU{ID: id, Core: id, Cache: -1})
		}
	}
	if unknown != nil {
		h.Online, h.Kernel = h.Allowed, runtime.GOOS
	}
	return h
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
