package naming

import (
	"flag"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func init() { _ = flag.Set("rapid.seed", "1") }

func read(names, source string) (places string, doubts []string, err error) {
	var list []Benchmark
	for _, name := range strings.Fields(names) {
		b := Benchmark{Name: name}
		if pkg, rest, ok := strings.Cut(name, "::"); ok {
			b = Benchmark{Package: pkg, Name: rest}
		}
		list = append(list, b)
	}
	rule, err := ParseRule(source)
	if err != nil {
		return "", nil, err
	}
	reading, err := Read(list, rule)
	var words []string
	for _, b := range list {
		p := reading.Places[b]
		words = append(words, fmt.Sprintf("%s|%s|%d", p.Workload, p.Impl, p.Threads))
	}
	return strings.Join(words, " "), reading.Doubts, err
}

func TestShapes(t *testing.T) {
	for _, c := range []struct{ names, rule, want string }{
		{"Put Put-8", "", "Put|Put|1 Put|Put|8"},
		{"Map/sync Map/sync-8 Map/mutex-8", "", "Map|sync|1 Map|sync|8 Map|mutex|8"},
		{"Copy/size-64 Copy/size-64-2", "", "Copy|size-64|1 Copy|size-64|2"},
		{"Copy/size-1 Copy/size-64", "", "Copy|size-1|1 Copy|size-64|1"},
		{"Locked Locked-4 Striped-4", "", "Benchmarks|Locked|1 Benchmarks|Locked|4 Benchmarks|Striped|4"},
		{"CounterMutex-4 CounterAtomic-4", "", "Counter|CounterMutex|4 Counter|CounterAtomic|4"},
		{"Get/a/hit=50 Get/a/hit=99 Get/b/hit=50-4", "", "Get/hit=50|a|1 Get/hit=99|a|1 Get/hit=50|b|4"},
		{"Get/hit=50/a Get/hit=99/b", "", "Get/hit=50|a|1 Get/hit=99|b|1"},
		{"Get/a/size64 Get/b/size1K", "", "Get/size64|a|1 Get/size1K|b|1"},
		{"Get/impl=x/a Get/impl=x/b", "", "Get/a|x|1 Get/b|x|1"},
		{"Get/map=a/n=1 Get/map=b/n=2", "", "Get/n=1|map=a|1 Get/n=2|map=b|1"},
		{"M/mutex/read M/mutex/write M/foo/read", "", "M/read|mutex|1 M/write|mutex|1 M/read|foo|1"},
		{"Get/impl=a,n=1 Get/impl=b,n=2 Get/impl=f(1,2)", "", "Get/n=1|a|1 Get/n=2|b|1 Get|f(1,2)|1"},
		{"A/n=1 A/n=2 B/n=1", "", "n=1|A|1 n=2|A|1 n=1|B|1"},
		{"Foo/Get Foo/Set Bar/Get Bar/Set", "", "Get|Foo|1 Set|Foo|1 Get|Bar|1 Set|Bar|1"},
		{"Get/foo Get/bar Set/foo Set/bar", "", "Get|foo|1 Get|bar|1 Set|foo|1 Set|bar|1"},
		{"MutexRead MutexWrite RWMutexRead RWMutexWrite", "", "Read|Mutex|1 Write|Mutex|1 Read|RWMutex|1 Write|RWMutex|1"},
		{"Load_a_b Load_c Store_a_b Store_c", "", "Load|a_b|1 Load|c|1 Store|a_b|1 Store|c|1"},
		{"Put/workers=1-8 Put/workers=16-8", "", "Put|Put|1 Put|Put|16"},
		{"Put/a/goroutines-1-8 Put/b/goroutines-4-8", "", "Put|a|1 Put|b|4"},
		{"Put_1Thread-8 Put_4Threads-8", "", "Put|Put|1 Put|Put|4"},
		{"Put/workers=1-2 Put/workers=4-8", "", "Put|workers=1|2 Put|workers=4|8"},
		{"p::Put q::Put", "", "p.Put|Put|1 q.Put|Put|1"},

		{"Fill/len-16 Fill/len-64", "threads=1", "Fill|len-16|1 Fill|len-64|1"},
		{"Fill/len-16 Fill/len-64", "threads=/gomaxprocs", "Fill|len|16 Fill|len|64"},
		{"Put/w=1-2 Put/w=4-8", "threads=/w", "Put|gomaxprocs=2|1 Put|gomaxprocs=8|4"},
		{"Put/2/a-8 Put/4/a-8", "threads=/1 impl=/2", "Put|a|2 Put|a|4"},
		{"Put2-8 Put4-8", "threads=.name", "Put|Put|2 Put|Put|4"},
		{"Get/a/hit=50 Get/b/hit=99 Other", "impl=/hit", "Get/a|hit=50|1 Get/b|hit=99|1 Other|Other|1"},
		{"A/x B/x", "impl=.name,workload=/1", "x|A|1 x|B|1"},
		{"A B", "workload=.fullname", "A|A|1 B|B|1"},
		{"p::Put q::Put", "impl=pkg", "Put|p|1 Put|q|1"},
	} {
		got, doubts, err := read(c.names, c.rule)
		if got != c.want || len(doubts) > 0 || err != nil {
			t.Errorf("%s with %q:\n got %s (%q, %v)\nwant %s", c.names, c.rule, got, doubts, err, c.want)
		}
	}
}

func TestASuffixThatMayBeASizeIsDoubted(t *testing.T) {
	for names, want := range map[string]bool{
		"Fill/len-16 Fill/len-64":             true,
		"Fill/len-64":                         true,
		"Fill/rows-16 Fill/rows-64":           true,
		"Plain F/a-16 F/a-64 F/b-16 F/b-64":   true,
		"Map/a-2 Map/a-4 Map/b-2 Map/b-4":     false,
		"Put-2 Put-4":                         false,
		"Put-16 Put-64 Map/a-16 Map/a-64":     false,
		"Fill/len=1-16 Fill/len=1-64 Map/a-8": false,
	} {
		if _, doubts, _ := read(names, ""); (len(doubts) > 0) != want {
			t.Errorf("%s: doubts %q", names, doubts)
		}
	}
}

func TestRulesThatDoNotFitSayWhy(t *testing.T) {
	for rule, want := range map[string]string{
		"imp=.name":              "no role",
		"impl=name":              "no key",
		"impl=":                  "no key",
		"threads=pkg":            "takes one of",
		"impl=/size":             "no benchmark has /size",
		"threads=/w":             "no benchmark has a thread count",
		"impl=/1 workload=.name": "would be pooled",
	} {
		if _, _, err := read("G/a/x G/a/y", rule); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", rule, err, want)
		}
	}
}

func TestNoTwoNamesShareAPlace(t *testing.T) {
	pieces := rapid.SampledFrom([]string{"A", "B", "Get", "_", "/", "/a", "/impl=a", "/n=1", "/workers=1", "/workers=2", "/2workers", "-2", "-1", "4", ",n=1"})
	rapid.Check(t, func(t *rapid.T) {
		var list []Benchmark
		for _, name := range rapid.SliceOfN(rapid.SliceOfN(pieces, 0, 4), 1, 8).Draw(t, "names") {
			list = append(list, Benchmark{Name: strings.Join(name, "")})
		}
		reading, err := Read(list, Rule{})
		seen := map[Place]bool{}
		for b, p := range reading.Places {
			p.CPUs = 0
			if seen[p] || p.Workload == "" || p.Impl == "" || p.Threads < 1 || err != nil {
				t.Fatalf("%q is at %+v (%v)", b.Name, p, err)
			}
			seen[p] = true
		}
	})
}
