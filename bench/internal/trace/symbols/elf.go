package symbols

import (
	"cmp"
	"debug/dwarf"
	"debug/elf"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// Open describes a Go binary, built by any version of Go, that has a symbol table and DWARF.
func Open(path string) (*Table, error) {
	f, err := elf.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	all, err := f.Symbols()
	if err != nil || f.Section(".debug_info") == nil && f.Section(".zdebug_info") == nil {
		return nil, fmt.Errorf("%s has no symbol table or no DWARF; link it without -s and -w", path)
	}
	data, err := f.DWARF()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	file := &debugInfo{functions: sorted(all, elf.STT_FUNC), data: data, units: map[dwarf.Offset]*unit{}}
	t := &Table{code: file, Entry: f.Entry, Constant: constantRange(f), sources: newSources(path)}
	t.variables = sync.OnceValue(func() []symbol { return sorted(all, elf.STT_OBJECT) })
	for _, s := range all {
		switch s.Name {
		case "runtime.rand":
			t.Random = s.Value
		case "runtime.mrandinit":
			t.SeedThread = s.Value
		case "runtime.findObject":
			t.FindObject = s.Value
		case "runtime.gomaxprocs":
			t.MaxProcs = s.Value
		}
	}
	t.findStandard(t.FindObject)
	return t, nil
}

// Defines reports whether a binary that was opened with [Open] has the function.
func (t *Table) Defines(function string) bool {
	file, opened := t.code.(*debugInfo)
	return opened && slices.ContainsFunc(file.functions, func(s symbol) bool { return s.name == function })
}

// constantRange returns the segments up to the first that is writable.
func constantRange(f *elf.File) Range {
	var r Range
	found := false
	for _, p := range f.Progs {
		if p.Type != elf.PT_LOAD {
			continue
		}
		if p.Flags&elf.PF_W != 0 {
			break
		}
		if !found {
			r.Low, found = p.Vaddr, true
		}
		r.High = p.Vaddr + p.Memsz
	}
	return r
}

func sorted(all []elf.Symbol, kind elf.SymType) []symbol {
	var symbols []symbol
	for _, s := range all {
		if elf.ST_TYPE(s.Info) == kind && s.Size > 0 {
			symbols = append(symbols, symbol{Range: Range{Low: s.Value, High: s.Value + s.Size}, name: strings.TrimSuffix(s.Name, ".abi0")})
		}
	}
	slices.SortFunc(symbols, func(a, b symbol) int { return cmp.Compare(a.Low, b.Low) })
	return symbols
}

// readVariables returns nothing if it fails: a finding stands without its variable's name.
func readVariables(path string) []symbol {
	f, err := elf.Open(path)
	if err != nil {
		return nil
	}
	defer f.Close()
	all, _ := f.Symbols()
	return sorted(all, elf.STT_OBJECT)
}
