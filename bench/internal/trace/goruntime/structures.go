package goruntime

import (
	"slices"
	"strings"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// structures gives the beginnings of the names of the functions that work on each.
var structures = []struct {
	on       string
	prefixes []string
}{
	{samples.OnReadLock, []string{"sync.(*RWMutex).RLock", "sync.(*RWMutex).RUnlock", "sync.(*RWMutex).TryRLock"}},
	{samples.OnMutex, []string{"sync.(*Mutex).", "sync.(*RWMutex).", "internal/sync.(*Mutex)."}},
	{samples.OnPool, []string{"sync.(*Pool)."}},
	{samples.OnWaitGroup, []string{"sync.(*WaitGroup)."}},
	{samples.OnChannel, []string{"runtime.chan", "runtime.select", "runtime.closechan"}},
	{samples.OnMap, []string{"runtime.map", "internal/runtime/maps."}},
	{samples.OnAtomic, []string{"sync/atomic."}},
}

// Structure says what the frames under a blamed line work on, or returns "". They are innermost first.
func Structure(frames []samples.Site) string {
	if len(frames) == 0 {
		return ""
	}
	// The outermost is what the blamed line called; an atomic deep inside a sync.Map is not the user's to copy.
	called := frames[len(frames)-1].Function
	for _, s := range structures {
		if !slices.ContainsFunc(s.prefixes, func(prefix string) bool { return strings.HasPrefix(called, prefix) }) {
			continue
		}
		locks := slices.ContainsFunc(frames, func(f samples.Site) bool { return roles[f.Function] == Lock })
		if s.on == samples.OnChannel && locks {
			return samples.OnChannelLock
		}
		return s.on
	}
	return ""
}
