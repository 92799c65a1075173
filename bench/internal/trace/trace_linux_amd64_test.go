package trace

import (
	"errors"
	"os"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/arch/x86/x86asm"
	"golang.org/x/sys/unix"

	"github.com/scrbench/scrbench/bench/internal/child"
	"github.com/scrbench/scrbench/bench/internal/subject"
	"github.com/scrbench/scrbench/machine"
	"github.com/scrbench/scrbench/machine/oracle"
	"github.com/scrbench/scrbench/machine/reference"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/workloads"
)

// literalMode is the oracle machine with line 7 of the pseudocode put back.
type literalMode struct {
	machine.Instance
	mode machine.Mode
}

type literalHandle struct {
	machine.Handle
	m *literalMode
}

func (m *literalMode) Thread(t int) machine.Handle { return literalHandle{m.Instance.Thread(t), m} }

func (h literalHandle) Do(c specs.Call) specs.Response {
	h.m.mode = machine.ConflictFree
	return h.Handle.Do(c)
}

func newLiteralMode(threads int) machine.Instance {
	h, err := machine.Record(reference.For(fd.Spec)[0], threads, func(machine.Handle) {}, func(_ int, h machine.Handle) {
		for range DefaultIterations {
			h.Do(specs.Call{Op: fd.Open})
		}
	})
	if err != nil {
		panic(err)
	}
	return &literalMode{Instance: oracle.New(fd.Spec, h, machine.Membarrier)}
}

//go:noinline
func deep(n int) int {
	var frame [8192]int
	if frame[n] = n; n > 0 {
		return deep(n-1) + frame[n/2]
	}
	return 0
}

func testCatalog() *subject.Catalog {
	type slot struct {
		p *[3]int
		t time.Time
		_ [128]byte
	}
	each := func(name string, f func(s []slot, thread int)) machine.Impl {
		return machine.Func(name, func(threads int) func(int) {
			s := make([]slot, threads)
			return func(t int) { f(s, t) }
		})
	}
	pool, word := sync.Pool{New: func() any { return new([8]int) }}, new(atomic.Int64)
	buffer, table := make([]byte, 1<<14), map[int]int{0: 0, 1: 1}
	c, err := subject.NewCatalog(workloads.Builtin(), workloads.Catalog{
		Impls: []machine.Impl{{Name: "literal", Spec: fd.Spec, New: newLiteralMode}},
		Workloads: []workloads.Workload{workloads.Func("test",
			each("allocates", func(s []slot, t int) { s[t].p = &[3]int{t} }),
			each("clock", func(s []slot, t int) { s[t].t = time.Now() }),
			each("stack", func([]slot, int) { deep(4) }),
			each("pool", func([]slot, int) { p := pool.Get().(*[8]int); p[0]++; pool.Put(p) }),
			each("map-read", func(_ []slot, t int) { _ = table[t] }),
			each("map-write", func(_ []slot, t int) { table[t]++ }),
			each("copy", func(_ []slot, t int) { copy(buffer[t*4096:][:4096], buffer[8192:]) }),
			each("copy-overlap", func(_ []slot, t int) { copy(buffer[t*4095:][:4096], buffer[8192:]) }),
			each("failed-cas", func([]slot, int) { word.CompareAndSwap(7, 8) }),
			each("sleeps", func([]slot, int) { time.Sleep(time.Hour) }),
			each("syscall", func([]slot, int) { unix.Getppid() }),
			each("spawns", func([]slot, int) { go word.Add(1) }),
			each("faults", func(s []slot, t int) { s[t].p[0]++ }),
			machine.Func("crashes", func(int) func(int) { panic("no instance") }),
		)},
	})
	if err != nil {
		panic(err)
	}
	return c
}

func TestMain(m *testing.M) {
	if child.Current() == Kind {
		ServeWorkload(testCatalog())
	}
	os.Exit(m.Run())
}

func run(t *testing.T, id subject.ID, threads, warm int) (Result, error) {
	t.Helper()
	r, err := Workload(t.Context(), testCatalog(), child.Options{Timeout: time.Minute}, Job{id, threads, warm, DefaultIterations})
	if errors.Is(err, ErrUnavailable) {
		t.Skip(err)
	}
	return r, err
}

func TestVerdicts(t *testing.T) {
	for _, c := range []struct {
		workload, impl string
		threads, warm  int
		sw             machine.Switch
		want           Verdict
		says, never    string
	}{
		{"fd-open-close", "oracle", 2, 0, machine.Membarrier, ConflictFree, "32 calls", "allocates"},
		{"fd-open-close", "oracle", 2, 0, machine.Portable, ConflictFree, "", "allocates"},
		{"fd-open", "oracle", 64, 0, machine.Membarrier, ConflictFree, "512 calls", ""},
		{"fd-open", "oracle", 64, 0, machine.Portable, ConflictFree, "", ""},
		{"fd-close-race", "oracle", 2, 0, machine.Portable, Conflicting, "true sharing", ""},
		{"fd-close-race", "oracle", 2, 0, machine.Membarrier, Incomplete, "true sharing", ""},
		{"fd-open", "literal", 2, 0, "", Conflicting, "trace.literalHandle.Do", ""},
		{"fd-open-close", "gfd", 2, 0, "", Conflicting, "write by threads 0-1: sync.Mutex.Lock, called from gfd.go:", "false"},
		{"fd-open-close", "sharded", 8, 0, "", ConflictFree, "", ""},
		{"fd-open-close", "sharded-unpadded", 2, 0, "", Conflicting, "false sharing", "true"},
		{"map-read", "syncmap", 2, 0, "", ConflictFree, "", ""},
		{"map-read", "rwmutex", 2, 0, "", Conflicting, "sync.RWMutex.RLock, called from kv.go:", ""},
		{"map-write-same", "xsync", 2, 0, "", Conflicting, "xsync.Map.Store, called from kv.go:", ""},
		{"line-read-write", "atomic", 2, 0, "", Conflicting, "read  by thread 1", ""},
		{"sys-page-fault", "linux", 2, 0, "", Incomplete, "kernel", ""},
		{"test", "allocates", 4, 0, "", ConflictFree, "allocates: trace_linux_amd64_test.go:", ""},
		{"test", "clock", 2, 0, "", ConflictFree, "", ""},
		{"test", "stack", 2, 0, "", ConflictFree, "", ""},
		{"test", "pool", 4, 1, "", ConflictFree, "", ""},
		{"test", "map-read", 2, 0, "", ConflictFree, "", ""},
		{"test", "map-write", 2, 0, "", Conflicting, "runtime.mapassign", ""},
		{"test", "copy", 2, 0, "", ConflictFree, "", ""},
		{"test", "copy-overlap", 2, 0, "", Conflicting, "true sharing", "line 2"},
		{"test", "failed-cas", 2, 0, "", Conflicting, "write by", ""},
		{"test", "sleeps", 2, 0, "", Incomplete, "time.Sleep", ""},
		{"test", "syscall", 2, 0, "", Incomplete, "system call", ""},
		{"test", "spawns", 2, 0, "", Incomplete, "another goroutine", ""},
		{"test", "faults", 2, 0, "", Incomplete, "a fault", ""},
	} {
		r, err := run(t, subject.ID{Workload: c.workload, Impl: c.impl, Switch: c.sw}, c.threads, c.warm)
		if text := r.String(); err != nil || r.Verdict != c.want || !strings.Contains(text, c.says) || c.never != "" && strings.Contains(text, c.never) {
			t.Errorf("%+v: %v\n%s", c, err, text)
		}
	}
}

func TestCrashIsExplained(t *testing.T) {
	if _, err := run(t, subject.ID{Workload: "test", Impl: "crashes"}, 2, 0); err == nil || !strings.Contains(err.Error(), "panic: no instance") {
		t.Errorf("got %v", err)
	}
}

// Which keys share a bucket is up to the hash seeds.
func TestTracesRepeat(t *testing.T) {
	for _, impl := range []string{"xsync", "syncmap", "mutex"} {
		id := subject.ID{Workload: "map-write-distinct", Impl: impl}
		first, err := run(t, id, 2, 0)
		for range 3 {
			if again, err2 := run(t, id, 2, 0); err != nil || err2 != nil || !reflect.DeepEqual(first.Conflicts, again.Conflicts) {
				t.Fatalf("%s: %v, %v\n%s\n%s", impl, err, err2, first, again)
			}
		}
	}
}

func TestOperands(t *testing.T) {
	regs := unix.PtraceRegs{Rip: 0x1000, Rax: 0x8000, Rcx: 130, Rsi: 0x5000, Rdi: 0x6000}
	for name, c := range map[string]struct {
		code []byte
		want []operand // nil if it must be refused
	}{
		"mov rbx,[rax-0x1000]": {[]byte{0x48, 0x8b, 0x98, 0, 0xf0, 0xff, 0xff}, []operand{{0x7000, 8, false}}},
		"mov [rip-16],al":      {[]byte{0x88, 0x05, 0xf0, 0xff, 0xff, 0xff}, []operand{{0x1006 - 16, 1, true}}},
		"cmp [rax+rcx*4],ebx":  {[]byte{0x39, 0x1c, 0x88}, []operand{{0x8000 + 520, 4, false}}},
		"xchg [rax],rbx":       {[]byte{0x48, 0x87, 0x18}, []operand{{0x8000, 8, true}}},
		"bts [rax],rcx":        {[]byte{0x48, 0x0f, 0xab, 0x08}, []operand{{0x8010, 8, true}}},
		"lea rbx,[rax]":        {[]byte{0x48, 0x8d, 0x18}, []operand{}},
		"rep movsq":            {[]byte{0xf3, 0x48, 0xa5}, []operand{{0x6000, 1040, true}, {0x5000, 1040, false}}},
		"repe cmpsb":           {[]byte{0xf3, 0xa6}, []operand{{0x5000, 1, false}, {0x6000, 1, false}}},
		"movups [rax],xmm0":    {[]byte{0x0f, 0x11, 0x00}, []operand{{0x8000, 16, true}}},
		"movsd [rax],xmm0":     {[]byte{0xf2, 0x0f, 0x11, 0x00}, []operand{{0x8000, 8, true}}},
		"vmovdqu [rdi],ymm0":   {[]byte{0xc5, 0xfe, 0x7f, 0x07}, []operand{{0x6000, 32, true}}},
		"vmovdqu ymm0,[rip+8]": {[]byte{0xc5, 0xfe, 0x6f, 0x05, 8, 0, 0, 0}, []operand{{0x1010, 32, false}}},
		"vmovdqu64 [rdi+64],z": {[]byte{0x62, 0xf1, 0xfe, 0x48, 0x7f, 0x47, 0x01}, []operand{{0x6040, 64, true}}},
		"vmovdqu64 z,[rip-8]":  {[]byte{0x62, 0xf1, 0xfe, 0x48, 0x6f, 0x05, 0xf8, 0xff, 0xff, 0xff}, []operand{{0x1002, 64, false}}},
		"a masked store":       {[]byte{0x62, 0xf1, 0xfe, 0x49, 0x7f, 0x07}, nil},
		"maskmovdqu":           {[]byte{0x66, 0x0f, 0xf7, 0xc1}, nil},
		"fstp [rax]":           {[]byte{0xdd, 0x18}, nil},
	} {
		in, err := x86asm.Decode(c.code, 64)
		if got, ok := memoryOperands(&in, &regs); err != nil || ok != (c.want != nil) || !slices.Equal(got, c.want) {
			t.Errorf("%s, decoded as %v: got %+v, %v, %v", name, in, got, ok, err)
		}
	}
}
