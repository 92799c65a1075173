package naming

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// cutNumber splits "Map/sync-8" at its last dash, if only digits follow.
func cutNumber(name string) (stem, digits string) {
	i := strings.LastIndexByte(name, '-')
	if i < 0 || i == len(name)-1 || strings.Trim(name[i+1:], "0123456789") != "" {
		return name, ""
	}
	return name[:i], name[i+1:]
}

// gomaxprocs returns the count that digits stand for, unless go test would never print them so.
func gomaxprocs(digits string) (int, bool) {
	n, err := strconv.Atoi(digits)
	return n, err == nil && n >= 2 && n <= MaxThreads && digits[0] != '0'
}

// cutSuffixes takes off the -N that go test adds unless GOMAXPROCS is 1, and
// splits the rest into fields. It returns a doubt if N may be a size.
func cutSuffixes(names []*name, threads key) (doubts []string) {
	suffixed := map[Benchmark]bool{} // Copy/size-64, if there is a Copy/size-64-2
	sized := map[Benchmark]bool{}    // Copy/size, if there is a Copy/size-1
	for _, n := range names {
		stem, digits := cutNumber(n.Name)
		if _, ok := gomaxprocs(digits); ok {
			suffixed[Benchmark{Package: n.Package, Name: stem}] = true
		} else if digits != "" && strings.Contains(stem, "/") {
			sized[Benchmark{Package: n.Package, Name: stem}] = true
		}
	}
	for _, n := range names {
		stem, digits := cutNumber(n.Name)
		count, ok := gomaxprocs(digits)
		isSize := suffixed[n.Benchmark] || threads != suffixKey && sized[Benchmark{Package: n.Package, Name: stem}]
		if !ok || isSize || threads == oneThread {
			stem, count = n.Name, 1
		}
		n.CPUs, n.Threads = count, count
		n.split(stem)
	}
	if n := doubtfulSuffix(names); n != nil && threads == "" {
		return []string{fmt.Sprintf("Benchmark%s is read as %d threads, but under -cpu 1 the number would be part of the name; "+
			"if it is, give --names threads=1, and if not, --names threads=/gomaxprocs", n.Name, n.CPUs)}
	}
	return nil
}

// split cuts a name at its slashes, and a part such as "impl=a,size=8" at its commas too.
func (n *name) split(stem string) {
	for i, part := range strings.Split(stem, "/") {
		fields := strings.Split(part, ",")
		if i == 0 || slices.ContainsFunc(fields[1:], func(field string) bool { return !strings.Contains(field, "=") }) {
			fields = []string{part}
		}
		n.fields = append(n.fields, fields...)
		n.numbers = append(n.numbers, slices.Repeat([]int{i}, len(fields))...)
	}
	n.fields[0] = cmp.Or(n.fields[0], "Benchmark")
}

var sizeWord = regexp.MustCompile(`(?i)(^|[^a-z])(n|len|length|size|bytes|count|keys|items|elems|elements|entries|depth|width|bits|batch|cap|shards)$`)

// doubtfulSuffix returns a name whose -N nothing shows to be GOMAXPROCS.
func doubtfulSuffix(names []*name) *name {
	certain := map[int]bool{}
	var open []*name
	curves := groupBy(names, func(n *name) Benchmark { return Benchmark{Package: n.Package, Name: n.without()} })
	for _, curve := range curves {
		first := curve[0]
		last := first.fields[len(first.fields)-1]
		hasOne := slices.ContainsFunc(curve, func(n *name) bool { return n.CPUs == 1 })
		// A function's name has no dash, and a part that has its value needs no other.
		complete := len(first.fields) == 1 || strings.ContainsAny(last, "=0123456789")
		switch {
		case hasOne || complete:
			for _, n := range curve {
				certain[n.CPUs] = true
			}
		case len(curve) > 1 || sizeWord.MatchString(last):
			open = append(open, curve...)
		}
	}
	lastField := func(n *name) string { return n.fields[len(n.fields)-1] }
	rivals := len(open) > 0 && varies(open, lastField) // such as Map/a-2, Map/a-4, Map/b-2 and Map/b-4
	for _, n := range open {
		if !certain[n.CPUs] && (!rivals || certain[1] || sizeWord.MatchString(lastField(n))) {
			return n
		}
	}
	return nil
}

// b.SetParallelism multiplies GOMAXPROCS, so "parallelism" is not among these.
const threadWords = `(?:num_?|n)?(?:workers?|goroutines?|threads?|gomaxprocs|procs|cpus?|cores?|concurrency|clients?)`

// counting matches a count beside one of the words, in either order.
func counting(words string) *regexp.Regexp {
	return regexp.MustCompile(`(?i)[_,-]?(?:` + words + `[=:_-]?(\d+)|(\d+)[_-]?` + words + `)`)
}

var lastNumber = regexp.MustCompile(`[_-]?(\d+)\D*$`)

// A count is a thread count that was found in a name.
type count struct {
	*name
	threads, field int
	left           string // of the field
}

// counted returns the fields that would remain.
func (c count) counted() []string {
	fields := slices.Clone(c.fields)
	fields[c.field] = c.left
	return fields
}

// findCount returns the first count that pattern matches in the given field, or in any if that is -1.
func findCount(n *name, pattern *regexp.Regexp, only int) (count, bool) {
	for i, field := range n.fields {
		if only >= 0 && i != only || !strings.ContainsAny(field, "0123456789") {
			continue
		}
		match := pattern.FindStringSubmatchIndex(field)
		if match == nil {
			continue
		}
		digits := match[2:4]
		if digits[0] < 0 {
			digits = match[4:6]
		}
		end := match[1]
		if pattern == lastNumber {
			end = digits[1]
		}
		threads, err := strconv.Atoi(field[digits[0]:digits[1]])
		// In "threads=4k" and "cpu=1.5", the digits are not the whole value.
		cutShort := pattern != lastNumber && end < len(field) && (field[end] == '.' || 'a' <= field[end] && field[end] <= 'z')
		if err == nil && threads >= 1 && threads <= MaxThreads && !cutShort {
			return count{name: n, threads: threads, field: i, left: strings.Trim(field[:match[0]]+field[end:], "_,-")}, true
		}
	}
	return count{}, false
}

// countThreads moves a count such as workers=4 out of the fields. Unasked, it
// does so only in a function where that count varies and GOMAXPROCS does not.
func countThreads(names []*name, k key) error {
	if k == oneThread || k == suffixKey {
		return nil
	}
	counts := findCounts(names, k)
	if k != "" && len(counts) == 0 {
		return fmt.Errorf("no benchmark has a thread count as %s; the first is Benchmark%s", k, names[0].Name)
	}
	for _, function := range groupBy(counts, func(c count) Benchmark { return Benchmark{Package: c.Package, Name: c.counted()[0]} }) {
		cpusVary := varies(function, func(c count) int { return c.CPUs })
		threadsVary := varies(function, func(c count) int { return c.threads })
		if k == "" && (cpusVary || !threadsVary) {
			continue
		}
		for _, c := range function {
			c.apply(cpusVary)
		}
	}
	return nil
}

func findCounts(names []*name, k key) (counts []count) {
	pattern := counting(threadWords)
	_, positional := k.position()
	switch {
	case positional || k == functionKey:
		pattern = lastNumber
	case k != "":
		pattern = counting(`\b` + regexp.QuoteMeta(string(k[1:])))
	}
	for _, n := range names {
		only := -1
		if pattern == lastNumber {
			only = n.index(k)
		}
		if pattern == lastNumber && only < 0 {
			continue
		}
		if c, ok := findCount(n, pattern, only); ok {
			if positional {
				c.left = ""
			}
			counts = append(counts, c)
		}
	}
	return counts
}

func (c count) apply(cpusVary bool) {
	c.Threads, c.fields = c.threads, c.counted()
	switch {
	case c.left == "" && c.field == 0:
		c.fields[0] = "Benchmark"
	case c.left == "":
		c.fields = slices.Delete(c.fields, c.field, c.field+1)
		c.numbers = slices.Delete(c.numbers, c.field, c.field+1)
	}
	if cpusVary {
		c.fields = append(c.fields, fmt.Sprint("gomaxprocs=", c.CPUs))
		c.numbers = append(c.numbers, -1)
	}
}
