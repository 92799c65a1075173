package counters

import (
	"strings"
	"testing"
	"testing/fstest"
)

func TestParse(t *testing.T) {
	root := fstest.MapFS{}
	for name, text := range map[string]string{"type": "4", "format/event": "config:0-7,32-35", "format/umask": "config:8-15",
		"format/offcore_rsp": "config1:0-63", "events/mem-loads": "event=0xcd,umask=0x1"} {
		root[devices+"/cpu/"+name] = &fstest.MapFile{Data: []byte(text + "\n")}
	}
	for text, want := range map[string]Event{
		"hitm=r04d2":                    {Name: "hitm", Type: 4, Config: [3]uint64{0x4d2}},
		"mem-loads":                     {Name: "mem-loads", Type: 4, Config: [3]uint64{0x1cd}},
		"x=cpu/event=0x1c0,umask=0x14/": {Name: "x", Type: 4, Config: [3]uint64{0x1_0000_14c0}},
		"rfo=cpu/event=0x2a,umask=1,offcore_rsp=0x10003C0002/": {Name: "rfo", Type: 4, Config: [3]uint64{0x12a, 0x10003C0002}},
	} {
		if got, err := Parse(root, text); got != want || err != nil {
			t.Errorf("%s: got %+v, %v", text, got, err)
		}
	}
	for text, want := range map[string]string{"nope": "not a known name", "gpu/event=1/": "no PMU", "cpu/umask=0x100/": "does not fit", "cpu/colour=1/": "no event or term"} {
		if _, err := Parse(root, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", text, err, want)
		}
	}
}

func TestMultiplexedCountsAreScaledOrUnknown(t *testing.T) {
	if n, ok := (Reading{Value: 10, Enabled: 400, Running: 100}).Scaled(); n != 40 || !ok {
		t.Errorf("a quarter of the time gives %v, %v", n, ok)
	}
	if _, ok := (Reading{Enabled: 400}).Scaled(); ok {
		t.Error("a counter that never ran reads as zero")
	}
}

func TestMissingCounterIsLeftOut(t *testing.T) {
	if usable, lack := Probe([]Event{{Name: "nonsense", Type: 1 << 30}}); len(usable) != 0 || lack == nil || !strings.Contains(lack.Problem, "nonsense") {
		t.Errorf("got %v, %v", usable, lack)
	}
}
