package naming

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A key picks something out of a name. All but /N and 1 are benchstat's.
type key string

const (
	functionKey key = ".name"
	fullNameKey key = ".fullname"
	packageKey  key = "pkg"
	suffixKey   key = "/gomaxprocs"
	oneThread   key = "1"
)

// position returns N for the key /N.
func (k key) position() (int, bool) {
	n, err := strconv.Atoi(strings.TrimPrefix(string(k), "/"))
	return n, err == nil && k[0] == '/'
}

// A Rule says which parts of a name play which role. A role that it leaves out is guessed.
type Rule struct {
	workload, impl []key
	threads        key
}

// RuleUsage describes a rule, for the help of a flag.
const RuleUsage = "how to read benchmark names, as in 'impl=.name workload=/size threads=/workers'; " +
	"a key is .name, .fullname, pkg, /KEY or /N for the Nth part; threads=1 keeps a final -N in the name (default: guessed)"

var (
	validKey   = regexp.MustCompile(`^(\.name|\.fullname|pkg|/[^/=]+)$`)
	beforeRole = regexp.MustCompile(`[,;](workload|impl|threads)=`)
)

// ParseRule reads a rule such as "impl=.name workload=/size,/hit threads=/workers".
func ParseRule(source string) (rule Rule, err error) {
	for _, term := range strings.Fields(beforeRole.ReplaceAllString(source, " $1=")) {
		role, list, _ := strings.Cut(strings.TrimRight(term, ",;"), "=")
		if role != "workload" && role != "impl" && role != "threads" {
			return Rule{}, fmt.Errorf("%q is no role; write workload=KEYS, impl=KEYS or threads=KEY", term)
		}
		var keys []key
		for word := range strings.SplitSeq(list, ",") {
			literal := role == "threads" && key(word) == oneThread
			if !literal && !validKey.MatchString(word) {
				return Rule{}, fmt.Errorf("%q is no key; write .name, .fullname, pkg, /KEY, or /N for the Nth part after the function", word)
			}
			keys = append(keys, key(word))
		}
		switch {
		case role == "workload":
			rule.workload = keys
		case role == "impl":
			rule.impl = keys
		case len(keys) > 1 || keys[0] == packageKey || keys[0] == fullNameKey:
			return Rule{}, errors.New("threads= takes one of /KEY, /N, .name, /gomaxprocs and 1")
		default:
			rule.threads = keys[0]
		}
	}
	return rule, nil
}

// IsZero reports whether the rule leaves everything to be guessed.
func (r Rule) IsZero() bool { return r.workload == nil && r.impl == nil && r.threads == "" }

// index returns the field that k stands for, or -1.
func (n *name) index(k key) int {
	if k == functionKey {
		return 0
	}
	if position, ok := k.position(); ok {
		return slices.Index(n.numbers, position)
	}
	for i := 1; i < len(n.fields); i++ {
		value, ok := strings.CutPrefix(n.fields[i], string(k[1:]))
		if ok && strings.IndexAny(value, "=:_-0123456789") == 0 {
			return i
		}
	}
	return -1
}

// pick returns what the keys stand for in a name, and the fields that they took.
func (n *name) pick(keys []key) (values []string, taken []int) {
	for _, k := range keys {
		switch k {
		case packageKey:
			if n.Package != "" {
				values = append(values, n.Package)
			}
		case fullNameKey:
			values = append(values, n.fields...)
			for i := range n.fields {
				taken = append(taken, i)
			}
		case suffixKey:
			values = append(values, fmt.Sprint("gomaxprocs=", n.CPUs))
		default:
			if i := n.index(k); i >= 0 {
				values, taken = append(values, n.fields[i]), append(taken, i)
			}
		}
	}
	return values, taken
}

// place places the names that have the rule's keys, and returns the others.
func (r Rule) place(names []*name) (rest []*name, err error) {
	keys := slices.Concat(r.workload, r.impl)
	for _, k := range keys {
		found := slices.ContainsFunc(names, func(n *name) bool {
			values, _ := n.pick([]key{k})
			return len(values) > 0
		})
		if !found {
			return nil, missing(k, names)
		}
	}
	for _, n := range names {
		workload, inWorkload := n.pick(r.workload)
		impl, inImpl := n.pick(r.impl)
		if len(impl) == 0 && (r.impl != nil || len(workload) == 0) {
			rest = append(rest, n)
			continue
		}
		if len(impl) == 1 {
			impl[0] = shownValue(impl[0])
		}
		n.Workload = cmp.Or(strings.Join(workload, "/"), n.without(inImpl...), Unnamed)
		n.Impl = cmp.Or(strings.Join(impl, "/"), n.without(inWorkload...), n.Workload)
		n.located = slices.Contains(keys, packageKey)
	}
	return rest, nil
}

func missing(k key, names []*name) error {
	if k == packageKey {
		return errors.New("pkg tells nothing apart here, since the benchmarks are of one package")
	}
	return fmt.Errorf("no benchmark has %s in its name; the first is Benchmark%s", k, names[0].Name)
}

func shownValue(field string) string { return strings.TrimPrefix(field, "impl=") }
