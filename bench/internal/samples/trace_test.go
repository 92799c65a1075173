package samples

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestAbridgedFitsARecord(t *testing.T) {
	long := strings.Repeat("<", 3000) // six bytes each in JSON
	source := Source{Site: Site{Function: long, File: long, Via: long}, Text: long}
	c := Conflict{
		Blame:    source,
		Accesses: slices.Repeat([]Access{{Site: source.Site, Stack: []Site{source.Site}}}, 1024),
		Uses:     slices.Repeat([]Use{{Write: true, Blame: source}}, 100),
	}
	r := TraceResult{Verdict: Incomplete, Lines: 9, Conflicts: slices.Repeat([]Conflict{c}, 9), Incomplete: slices.Repeat([]string{long + long}, 9)}
	short := r.Abridged()
	encoded, err := json.Marshal(short)
	if err != nil || len(encoded) > 60<<10 || short.Lines != 9 || len(short.Incomplete) == 0 {
		t.Errorf("%d bytes, %d lines, %v", len(encoded), short.Lines, err)
	}
	if len(r.Conflicts[0].Accesses[0].Stack) != 1 || r.Incomplete[0] != long+long {
		t.Error("the original was changed")
	}
}

func TestAbridgedKeepsTheVictim(t *testing.T) {
	uses := append(slices.Repeat([]Use{{Write: true}}, 20), Use{Victim: true})
	kept := TraceResult{Conflicts: []Conflict{{Uses: uses}}}.Abridged().Conflicts[0].Uses
	if len(kept) != 8 || !kept[7].Victim {
		t.Errorf("kept %+v", kept)
	}
}

func TestTraceFromTheFirstRelease(t *testing.T) {
	const stored = `{"verdict":"conflicts","threads":2,"calls":16,"instructions":320,"lines":1,"conflicts":[{"sharing":"false","accesses":[
		{"thread":0,"write":true,"function":"a/b.(*T).Do","file":"/b/t.go","line":7,"via":"sync/atomic.(*Int64).Add","offset":0,"size":8,"count":8},
		{"thread":1,"write":true,"function":"a/b.(*T).Do","file":"/b/t.go","line":7,"via":"sync/atomic.(*Int64).Add","offset":8,"size":8,"count":8}]}]}`
	var r TraceResult
	if err := json.Unmarshal([]byte(stored), &r); err != nil {
		t.Fatal(err)
	}
	const site = "atomic.Int64.Add, called from t.go:7 (b.T.Do)"
	if r.Blame() != "false sharing at "+site || !strings.Contains(r.String(), "#1 false sharing\n  write by threads 0-1: "+site) {
		t.Errorf("%s\n%s", r.Blame(), r)
	}
}

func TestSpans(t *testing.T) {
	want := []Span{{Offset: 0, Size: 2}, {Offset: 2, Size: 3, Write: true}, {Offset: 7, Size: 1, Write: true}}
	if got := (PictureRow{Bytes: "rrWWW..W"}).Spans(); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}
