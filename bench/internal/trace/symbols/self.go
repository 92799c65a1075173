package symbols

import (
	"debug/elf"
	"fmt"
	"reflect"
	"runtime"
	"sync"

	"github.com/scrbench/scrbench/bench/internal/build"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

// Self describes the running binary. It asks the runtime, so it also works
// where there is no DWARF and no symbol table, as under `go test`.
var Self = sync.OnceValues(func() (*Table, error) {
	path, err := build.Executable()
	if err != nil {
		return nil, err
	}
	f, err := elf.Open(path)
	if err != nil {
		return nil, fmt.Errorf("reading this binary: %w", err)
	}
	defer f.Close()
	slide, err := ownSlide(f.Entry)
	if err != nil {
		return nil, err
	}
	self := running{slide: slide}
	t := &Table{code: self, Entry: f.Entry, Constant: constantRange(f), sources: newSources(path)}
	t.variables = sync.OnceValue(func() []symbol { return readVariables(path) })

	// The linker keeps a package's functions together, and the runtime's come early.
	inRuntime := uint64(reflect.ValueOf(runtime.Gosched).Pointer()) - slide
	t.findStandard(inRuntime)
	const functionAlignment = 16
	for pc := t.Constant.Low; pc < t.Constant.High && (t.Random == 0 || t.FindObject == 0); pc += functionAlignment {
		function := runtime.FuncForPC(uintptr(pc + slide))
		if function == nil || uint64(function.Entry()) != pc+slide {
			continue
		}
		switch self.Function(pc) {
		case "runtime.rand":
			t.Random = pc
		case "runtime.findObject":
			t.FindObject = pc
		}
	}
	return t, nil
})

// Address returns where one of this process's own addresses is in [Self].
func Address(own uintptr) (uint64, error) {
	t, err := Self()
	if err != nil {
		return 0, err
	}
	slide, err := ownSlide(t.Entry)
	return uint64(own) - slide, err
}

type running struct{ slide uint64 }

func (r running) Function(pc uint64) string {
	frames := r.Frames(pc)
	if len(frames) == 0 {
		return ""
	}
	return frames[len(frames)-1].Function
}

func (r running) Frames(pc uint64) []samples.Site {
	// The runtime takes return addresses, and expands an inlined call only if another address follows.
	frames := runtime.CallersFrames([]uintptr{uintptr(pc+r.slide) + 1, 0})
	var sites []samples.Site
	for more := true; more; {
		var f runtime.Frame
		f, more = frames.Next()
		if f.Function != "" {
			sites = append(sites, samples.Site{Function: f.Function, File: f.File, Line: f.Line})
		}
	}
	return sites
}
