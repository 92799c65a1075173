package baseline_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/bench/internal/gotest/baseline"
	"github.com/scrbench/scrbench/bench/internal/samples"
)

var name = baseline.Name{Package: "example.com/hits", Benchmark: "BenchmarkHit/n=1,2"}

func write(function string, line int, code string) samples.Use {
	source := samples.Source{Site: samples.Site{Function: function, File: "/x/hits.go", Line: line}, Text: code}
	return samples.Use{Write: true, Blame: source, Call: source}
}

func conflict(uses ...samples.Use) samples.Conflict {
	return samples.Conflict{Sharing: samples.TrueSharing, Uses: uses}
}

func TestWhatIsNew(t *testing.T) {
	const function = "hits.(*Counter[go.shape.struct { a int }]).Hit.func1"
	accepted := write(function, 10, `c.n["//"] += 1 // count it`)
	known := baseline.Baseline{}
	known.Add(name, []samples.Conflict{conflict(accepted)})
	path := filepath.Join(t.TempDir(), "new", "conflicts.txt")
	if err := known.Write(path); err != nil {
		t.Fatal(err)
	}
	known, err := baseline.Read(path)
	if err != nil {
		t.Fatal(err)
	}
	reader := write("hits.Limit", 3, "return c.limit")
	reader.Write = false
	victim := reader
	victim.Victim = true
	for what, c := range map[string]struct {
		conflict samples.Conflict
		isNew    bool
	}{
		"moved":                     {conflict: conflict(write(function, 99, accepted.Blame.Text))},
		"spaced and commented":      {conflict: conflict(write(function, 10, `c.n["//"]  +=1 /* anew */`))},
		"a closure added before":    {conflict: conflict(write("hits.(*Counter[int]).Hit.func2.1", 10, accepted.Blame.Text))},
		"another reader":            {conflict: conflict(accepted, reader)},
		"a one-off":                 {conflict: samples.Conflict{OneOff: true, Uses: []samples.Use{write("f", 1, "x++")}}},
		"another line of it":        {conflict: conflict(write(function, 10, `c.n["//x"] += 1`)), isNew: true},
		"another function":          {conflict: conflict(write("hits.Miss", 10, accepted.Blame.Text)), isNew: true},
		"another writer beside it":  {conflict: conflict(accepted, write(function, 11, "c.total++")), isNew: true},
		"a victim beside it":        {conflict: conflict(accepted, victim), isNew: true},
		"the other kind of sharing": {conflict: samples.Conflict{Sharing: samples.FalseSharing, Uses: []samples.Use{accepted}}, isNew: true},
	} {
		if got := known.New(name, []samples.Conflict{c.conflict}); (len(got) > 0) != c.isNew {
			t.Errorf("%s: got %d new, in\n%s", what, len(got), known)
		}
	}
	if other := (baseline.Name{Package: name.Package, Benchmark: "BenchmarkOther"}); len(known.New(other, []samples.Conflict{conflict(accepted)})) != 1 {
		t.Error("a conflict accepted for one benchmark passes in another")
	}
}

func TestExcuseSparesOnlyWhatDidNotRecur(t *testing.T) {
	steady, fickle := conflict(write("f", 1, "a++")), conflict(write("f", 2, "b++"))
	both := []samples.Conflict{steady, fickle}
	known := baseline.Baseline{}
	excused := known.Excuse(name, both, both[:1])
	if left := known.New(name, both); excused != 1 || len(left) != 1 || left[0].Use != steady.Uses[0] {
		t.Errorf("excused %d, and left %+v", excused, left)
	}
}

func TestRead(t *testing.T) {
	const good = "a BenchmarkX\n\ttrue sharing in a.f: x++\n\tfalse sharing in a.g:\n"
	for content, wantErr := range map[string]string{
		good: "",
		"\uFEFF" + strings.NewReplacer("\n", " \r\n", "\t", "  ").Replace(good): "",
		good + "<<<<<<< HEAD\n":       ":4: ",
		"true sharing in a.f: x++\n":  ":1: ",
		"module example.com/go.mod\n": ":1: ",
	} {
		path := filepath.Join(t.TempDir(), "conflicts.txt")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		known, err := baseline.Read(path)
		if wantErr == "" && known.Len() != 2 || wantErr != "" && (err == nil || !strings.Contains(err.Error(), wantErr)) {
			t.Errorf("%q: got %d entries, %v", content, known.Len(), err)
		}
	}
}

func TestAnnotationIsOnTheDeepestLineInTheWorkspace(t *testing.T) {
	workspace, elsewhere := t.TempDir(), t.TempDir()
	ours, theirs := filepath.Join(workspace, "a,b.go"), filepath.Join(elsewhere, "lru.go")
	for _, path := range []string{ours, theirs} {
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	use := write("lru.Get", 97, "n %= 2")
	use.Blame.File = theirs
	use.Call.File, use.Call.Line = ours, 12
	got := baseline.Finding{Conflict: conflict(use), Use: use}.Annotation(name, workspace)
	const want = "::error file=a%2Cb.go,line=12,title=New conflict in BenchmarkHit/n=1%2C2::true sharing%0A"
	if !strings.HasPrefix(got, want) || !strings.Contains(got, "n %25= 2") || strings.Contains(got, "\n") {
		t.Errorf("got %s", got)
	}
}
