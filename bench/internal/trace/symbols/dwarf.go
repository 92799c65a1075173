package symbols

import (
	"cmp"
	"debug/dwarf"
	"slices"
	"sort"
	"strings"
	"sync"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// debugInfo reads DWARF, which unlike the runtime's own tables has one format in every version of Go.
type debugInfo struct {
	functions []symbol

	mu    sync.Mutex
	data  *dwarf.Data
	units map[dwarf.Offset]*unit
}

// A unit is the code of one package.
type unit struct {
	rows      []row // by address
	files     []*dwarf.LineFile
	functions map[uint64]dwarf.Offset // by entry
}

type row struct {
	address uint64
	file    string
	line    int
}

func (d *debugInfo) Function(pc uint64) string { return lookUp(d.functions, pc) }

func (d *debugInfo) Frames(pc uint64) []samples.Site {
	i := sort.Search(len(d.functions), func(i int) bool { return d.functions[i].Low > pc }) - 1
	if i < 0 || !d.functions[i].Holds(pc) {
		return nil
	}
	function := d.functions[i]
	d.mu.Lock()
	defer d.mu.Unlock()
	u := d.unit(pc)
	if u == nil {
		return []samples.Site{{Function: function.name, File: "?"}}
	}
	// Each inlined call gives the position in the frame outside it.
	frames := []samples.Site{{Function: withoutShapes(function.name)}}
	for _, call := range d.inlinedCalls(u.functions[function.Low], pc) {
		caller := &frames[len(frames)-1]
		file, _ := call.Val(dwarf.AttrCallFile).(int64)
		line, _ := call.Val(dwarf.AttrCallLine).(int64)
		if file >= 0 && file < int64(len(u.files)) && u.files[file] != nil {
			caller.File = u.files[file].Name
		}
		caller.Line = int(line)
		frames = append(frames, samples.Site{Function: withoutShapes(d.origin(call))})
	}
	if i := sort.Search(len(u.rows), func(i int) bool { return u.rows[i].address > pc }); i > 0 {
		innermost := &frames[len(frames)-1]
		innermost.File, innermost.Line = u.rows[i-1].file, u.rows[i-1].line
	}
	slices.Reverse(frames)
	return frames
}

// withoutShapes shortens type arguments as the runtime does.
func withoutShapes(name string) string {
	open, shut := strings.IndexByte(name, '['), strings.LastIndexByte(name, ']')
	if open < 0 || shut < open {
		return name
	}
	return name[:open] + "[...]" + name[shut+1:]
}

func (d *debugInfo) unit(pc uint64) *unit {
	r := d.data.Reader()
	entry, err := r.SeekPC(pc)
	if err != nil {
		return nil
	}
	if u := d.units[entry.Offset]; u != nil {
		return u
	}
	lines, err := d.data.LineReader(entry)
	if err != nil || lines == nil {
		return nil
	}
	u := &unit{functions: map[uint64]dwarf.Offset{}}
	d.units[entry.Offset] = u
	for line := new(dwarf.LineEntry); lines.Next(line) == nil; {
		if !line.EndSequence && line.File != nil {
			u.rows = append(u.rows, row{address: line.Address, file: line.File.Name, line: line.Line})
		}
	}
	slices.SortStableFunc(u.rows, func(a, b row) int { return cmp.Compare(a.address, b.address) })
	u.files = lines.Files()
	for {
		child, err := r.Next()
		if err != nil || child == nil || child.Tag == 0 {
			return u
		}
		if low, has := child.Val(dwarf.AttrLowpc).(uint64); has && child.Tag == dwarf.TagSubprogram {
			u.functions[low] = child.Offset
		}
		r.SkipChildren()
	}
}

// inlinedCalls returns the calls in a function that hold pc, outermost first.
func (d *debugInfo) inlinedCalls(function dwarf.Offset, pc uint64) []*dwarf.Entry {
	if function == 0 {
		return nil
	}
	r := d.data.Reader()
	r.Seek(function)
	var calls []*dwarf.Entry
	for depth := 0; ; {
		entry, err := r.Next()
		switch {
		case err != nil || entry == nil:
			return calls
		case entry.Tag == 0:
			depth--
		case entry.Children:
			depth++
		}
		if entry.Tag == dwarf.TagInlinedSubroutine {
			ranges, _ := d.data.Ranges(entry) // one that cannot be read holds nothing
			if slices.ContainsFunc(ranges, func(r [2]uint64) bool { return r[0] <= pc && pc < r[1] }) {
				calls = append(calls, entry)
			}
		}
		if depth == 0 {
			return calls
		}
	}
}

// origin names the function that a call inlines.
func (d *debugInfo) origin(call *dwarf.Entry) string {
	offset, _ := call.Val(dwarf.AttrAbstractOrigin).(dwarf.Offset)
	r := d.data.Reader()
	r.Seek(offset)
	entry, err := r.Next()
	if err != nil || entry == nil {
		return "?"
	}
	name, _ := entry.Val(dwarf.AttrName).(string)
	return name
}
