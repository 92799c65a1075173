// Package host describes a machine: its CPUs, the order in which to use them,
// and what will disturb a measurement. It reads an [fs.FS], so a dump of /sys
// and /proc serves as well as the machine itself.
package host

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/text"
)

const cpuDir = "sys/devices/system/cpu/"

// A CPU is an online hardware thread. The kernel's core ids have gaps and
// repeats, so a core or a cache goes by the lowest CPU that it holds.
type CPU struct {
	ID     int `json:"id"`
	Core   int `json:"core"`
	Cache  int `json:"cache"` // the last level; -1 if none is listed
	Node   int `json:"node"`
	Socket int `json:"socket"`
	speed  int // comparable within a machine; 0 if unknown
}

// A Topology is a machine's CPUs, in ascending order.
type Topology []CPU

// A tree is a machine's files, of which any may be missing.
type tree struct{ fs.FS }

// text returns a file's content. Missing is the same as empty.
func (t tree) text(name string) string {
	f, err := t.Open(name)
	if err != nil {
		return ""
	}
	defer f.Close()
	// Not fs.ReadFile, which starts on a file of size 0 with a read of one byte. A numeric sysctl answers only its first read.
	data, _ := io.ReadAll(f)
	return strings.TrimSpace(strings.TrimRight(string(data), "\x00"))
}

func (t tree) number(name string, otherwise int) int {
	if n, err := strconv.Atoi(t.text(name)); err == nil {
		return n
	}
	return otherwise
}

// set reads the first of the named lists or masks that is there.
func (t tree) set(dir string, names ...string) []int {
	for _, name := range names {
		content := t.text(dir + name)
		list, _ := text.ParseList(content) // a garbled file is a missing one
		if !strings.HasSuffix(name, "list") {
			list = parseMask(content)
		}
		if len(list) > 0 {
			return list
		}
	}
	return nil
}

// numbered lists the N of each entry of dir that is named prefix+N.
func (t tree) numbered(dir, prefix string) (ids []int) {
	entries, _ := fs.ReadDir(t, path.Clean(dir)) // missing is the same as empty
	for _, e := range entries {
		rest, ok := strings.CutPrefix(e.Name(), prefix)
		if id, err := strconv.ParseUint(rest, 10, 16); ok && err == nil {
			ids = append(ids, int(id))
		}
	}
	slices.Sort(ids)
	return ids
}

func (t tree) online() []int {
	if list, err := text.ParseList(t.text(cpuDir + "online")); err == nil {
		return list
	}
	return slices.DeleteFunc(t.numbered(cpuDir, "cpu"), func(id int) bool {
		return t.text(fmt.Sprintf("%scpu%d/online", cpuDir, id)) == "0"
	})
}

func readTopology(t tree) (Topology, error) {
	online := t.online()
	if len(online) == 0 {
		return nil, errors.New("no online CPU is listed under " + cpuDir)
	}
	nodes := map[int]int{}
	for _, node := range t.numbered("sys/devices/system/node", "node") {
		for _, id := range t.set(fmt.Sprintf("sys/devices/system/node/node%d/", node), "cpulist", "cpumap") {
			nodes[id] = node
		}
	}
	small, _ := text.ParseList(t.text("sys/devices/cpu_atom/cpus")) // only on hybrid Intel
	var cpus Topology
	cores := map[[2]int]int{}
	for _, id := range online {
		dir := fmt.Sprintf("%scpu%d/", cpuDir, id)
		c := CPU{ID: id, Core: id, Cache: -1, Node: nodes[id], Socket: t.number(dir+"topology/physical_package_id", -1),
			speed: t.number(dir+"cpu_capacity", t.number(dir+"cpufreq/base_frequency", 0))}
		if c.Socket < 0 {
			c.Socket = lowest(t.set(dir+"topology/", "package_cpus_list", "core_siblings_list", "core_siblings"), 0)
		}
		if siblings := t.set(dir+"topology/", "core_cpus_list", "thread_siblings_list", "thread_siblings"); siblings != nil {
			c.Core = slices.Min(siblings)
		} else if core := t.number(dir+"topology/core_id", -1); core >= 0 {
			if _, ok := cores[[2]int{c.Socket, core}]; !ok {
				cores[[2]int{c.Socket, core}] = id
			}
			c.Core = cores[[2]int{c.Socket, core}]
		}
		top := 0
		for _, index := range t.numbered(dir+"cache", "index") {
			cache := fmt.Sprintf("%scache/index%d/", dir, index)
			if level := t.number(cache+"level", 0); level > top && t.text(cache+"type") != "Instruction" {
				top, c.Cache = level, lowest(t.set(cache, "shared_cpu_list", "shared_cpu_map"), -1)
			}
		}
		if len(small) > 0 {
			c.speed = map[bool]int{true: 1, false: 2}[slices.Contains(small, id)]
		}
		cpus = append(cpus, c)
	}
	slices.SortFunc(cpus, func(a, b CPU) int { return cmp.Compare(a.ID, b.ID) })
	return cpus, nil
}

func lowest(list []int, otherwise int) int {
	if len(list) == 0 {
		return otherwise
	}
	return slices.Min(list)
}

// Counts is how many of each part a topology has.
type Counts struct {
	CPUs    int `json:"cpus"`
	Cores   int `json:"cores"`
	Caches  int `json:"caches"` // of the last level
	Nodes   int `json:"nodes"`  // that have CPUs
	Sockets int `json:"sockets"`
}

// Counts counts the parts.
func (t Topology) Counts() Counts {
	count := func(part func(CPU) int) int {
		seen := map[int]bool{}
		for _, c := range t {
			seen[part(c)] = true
		}
		maps.DeleteFunc(seen, func(id int, _ bool) bool { return id < 0 })
		return len(seen)
	}
	return Counts{len(t), count(core), count(cache), count(node), count(socket)}
}

func core(c CPU) int   { return c.Core }
func cache(c CPU) int  { return c.Cache }
func node(c CPU) int   { return c.Node }
func socket(c CPU) int { return c.Socket }

func (c Counts) String() string {
	return fmt.Sprintf("%s, %s, %s, %s", text.Plural(c.CPUs, "CPU"), text.Plural(c.Cores, "core"), text.Plural(c.Sockets, "socket"), text.Plural(c.Nodes, "NUMA node"))
}

// IDs returns the CPUs' numbers.
func (t Topology) IDs() []int {
	ids := make([]int, len(t))
	for i, c := range t {
		ids[i] = c.ID
	}
	return ids
}

func (t Topology) list() string { return text.FormatList(t.IDs()) }

func (t Topology) find(id int) (CPU, bool) {
	if i := slices.IndexFunc(t, func(c CPU) bool { return c.ID == id }); i >= 0 {
		return t[i], true
	}
	return CPU{}, false
}

func (t Topology) has(id int) bool {
	_, found := t.find(id)
	return found
}

func (t Topology) holds(c CPU) bool { return t.has(c.ID) }

func (t Topology) where(keep func(CPU) bool) Topology {
	return slices.DeleteFunc(slices.Clone(t), func(c CPU) bool { return !keep(c) })
}

func (t Topology) without(other Topology) Topology {
	return slices.DeleteFunc(slices.Clone(t), other.holds)
}
