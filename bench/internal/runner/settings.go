package runner

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"strconv"
	"time"

	"github.com/scrbench/scrbench/bench/internal/build"
	"github.com/scrbench/scrbench/bench/internal/host"
	"github.com/scrbench/scrbench/bench/internal/samples"
	"github.com/scrbench/scrbench/bench/internal/text"
)

func settings(pairs ...string) (list []samples.Setting) {
	for i := 0; i < len(pairs); i += 2 {
		list = append(list, samples.Setting{Key: pairs[i], Value: pairs[i+1]})
	}
	return list
}

// Provenance returns the settings that every stored run starts with.
func Provenance(h *host.Host, command string) []samples.Setting {
	digest, _ := build.Digest() // without one the run cannot be resumed, and that is all
	return settings("goos", runtime.GOOS, "goarch", runtime.GOARCH, "cpu", h.Model, "host", h.Name, "kernel", h.Kernel,
		"topology", h.Online.Counts().String(), "go", runtime.Version(), "version", build.Version(), "commit", build.Commit(),
		"binary", digest, "date", time.Now().UTC().Format(time.RFC3339), "command", command)
}

// override returns a list with more settings, each in the place of any that has its key.
func override(list, more []samples.Setting) []samples.Setting {
	for _, s := range more {
		i := slices.IndexFunc(list, func(old samples.Setting) bool { return old.Key == s.Key })
		if i < 0 {
			list = append(list, s)
		} else {
			list[i] = s
		}
	}
	return list
}

func (p *Plan) settings() []samples.Setting {
	list := append(Provenance(p.host, p.Command), settings("seed", strconv.FormatUint(p.Seed, 10),
		"thread-counts", text.FormatList(p.threads), "samples", strconv.Itoa(p.Samples), "time", p.Time.String(),
		"timeout", p.Timeout.String(), "scheduler", p.Scheduler)...)
	if p.Slice != 0 {
		list = append(list, settings("slice", p.Slice.String())...)
	}
	if p.Precision != 0 {
		list = append(list, settings("precision", fmt.Sprintf("%g%%", p.Precision), "max-time", p.MaxTime.String())...)
	}
	return override(append(list, p.placementSettings()...), p.source.settings(p))
}

func (p *Plan) placementSettings() []samples.Setting {
	pinning := "pinned"
	switch {
	case !p.host.Pinned:
		pinning = "unpinned"
	case p.Scheduler == samples.GoScheduler:
		pinning = "confined"
	}
	siblings := "unused"
	if counts := p.cpus().Counts(); counts.Cores < counts.CPUs {
		siblings = "used"
	}
	sockets, smt := p.cpus().Boundaries()
	smtAfter := ""
	if smt > 0 {
		smtAfter = strconv.Itoa(smt)
	}
	return settings("pinning", pinning, "placement", p.placement(), "cpus", text.FormatList(p.cpus().IDs()),
		"socket-boundaries", text.FormatList(sockets), "smt-boundary", smtAfter, "smt-siblings", siblings)
}

func (p *Plan) placement() string {
	if p.CPUs != "" {
		return cmp.Or(p.Placement, "as listed")
	}
	return cmp.Or(p.Placement, string(host.Compact))
}
