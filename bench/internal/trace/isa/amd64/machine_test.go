package amd64

import (
	"slices"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/trace/isa/bus"
)

const start = bus.PageSize

// onePage is memory that has nothing but the page of code.
type onePage struct{ page bus.Page }

func (m *onePage) Page(address uint64, _ bool) *bus.Page {
	if address != start {
		return nil
	}
	return &m.page
}

func read(address, size uint64) bus.Access {
	return bus.Access{PC: start, Address: address, Size: size, Mode: bus.Read}
}

func with(mode bus.Mode, a bus.Access) bus.Access {
	a.Mode = mode
	return a
}

// None of these can be carried out, so each must leave the registers as they were.
func TestAccessesOfWhatIsNotCarriedOut(t *testing.T) {
	const update = bus.Read | bus.Write | bus.Atomic
	for name, c := range map[string]struct {
		text    string
		outcome bus.Outcome
		want    []bus.Access
	}{
		"mov rbx,[rax-0x1000]":   {text: "\x48\x8b\x98\x00\xf0\xff\xff", outcome: bus.Fault, want: []bus.Access{read(0x7000, 8)}},
		"a store off the page":   {text: "\x48\x89\x05\xf5\x0f\x00\x00", outcome: bus.Fault, want: []bus.Access{with(bus.Write, read(0x1ffc, 8))}},
		"xchg [rax],rbx":         {text: "\x48\x87\x18", outcome: bus.Fault, want: []bus.Access{with(update, read(0x8000, 8))}},
		"lock cmpxchg [rax],ebx": {text: "\xf0\x0f\xb1\x18", outcome: bus.Fault, want: []bus.Access{with(update, read(0x8000, 4))}},
		"bt [rax],rcx":           {text: "\x48\x0f\xa3\x08", outcome: bus.Fault, want: []bus.Access{read(0x8010, 8)}},
		"rep movsq":              {text: "\xf3\x48\xa5", outcome: bus.Fault, want: []bus.Access{read(0x5000, 1040), with(bus.Write, read(0x6000, 1040))}},
		"repe cmpsb":             {text: "\xf3\xa6", outcome: bus.Hardware, want: []bus.Access{read(0x5000, 1), read(0x6000, 1)}},
		"vmovdqu64 z{k1},[rdi]":  {text: "\x62\xf1\xfe\x49\x6f\x07", outcome: bus.Fault, want: []bus.Access{read(0x6000, 8), read(0x6010, 16)}},
		"psadbw xmm0,[rax]":      {text: "\x66\x0f\xf6\x00", outcome: bus.Hardware, want: []bus.Access{read(0x8000, 16)}},
		"mov rbx,fs:[-8]":        {text: "\x64\x48\x8b\x1c\x25\xf8\xff\xff\xff", outcome: bus.Fault},
		"div rbx, which is zero": {text: "\x48\xf7\xf3", outcome: bus.Fault},
		"addsd, rounding down":   {text: "\xf2\x0f\x58\xc1", outcome: bus.Hardware},
		"syscall":                {text: "\x0f\x05", outcome: bus.SystemCall},
		"int3":                   {text: "\xcc", outcome: bus.Trap},
		"maskmovdqu":             {text: "\x66\x0f\xf7\xc1", outcome: bus.Unknown},
		"vpgatherdd":             {text: "\xc4\xe2\x69\x90\x04\x08", outcome: bus.Unknown},
		"vpaddd z{k1},z,[rdi]":   {text: "\x62\xf1\x7d\x49\xfe\x07", outcome: bus.Unknown},
		"fstp [rax]":             {text: "\xdd\x18", outcome: bus.Unknown},
		"xsave [rax]":            {text: "\x0f\xae\x20", outcome: bus.Unknown},
		"xlat":                   {text: "\xd7", outcome: bus.Unknown},
		"mov ebx,gs:[rax]":       {text: "\x65\x8b\x18", outcome: bus.Unknown},
		"mov ebx,[eax]":          {text: "\x67\x8b\x18", outcome: bus.Unknown},
	} {
		memory := new(onePage)
		copy(memory.page[:], c.text)
		page := memory.page
		m := NewMachine(memory)
		m.Recording = true
		before := CPU{PC: start, MXCSR: 0x3f80, R: [32]uint64{RAX: 0x8000, RCX: 130, RSI: 0x5000, RDI: 0x6000, K0 + 1: 0b1101}}
		cpu := before
		n, outcome := m.Run(&cpu, 1)
		if got := m.Drain(); outcome != c.outcome || !slices.Equal(got, c.want) {
			t.Errorf("%s: outcome %d and %+v, want %d and %+v", name, outcome, got, c.outcome, c.want)
		}
		if n != 0 || cpu != before || memory.page != page {
			t.Errorf("%s changed something", name)
		}
	}
}
