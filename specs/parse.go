package specs

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

const maxThreads = 4096

// A Notation reads and prints one spec's histories. It numbers threads in the
// order in which it meets their names, so files read by one Notation agree.
type Notation struct {
	Spec *Spec
	// Threads names the threads. Those past its end print as a, b, c, ...
	Threads []string
}

// A File is a history as written: X, then after a line of dashes the region Y.
type File struct {
	X, Y      History
	HasRegion bool
}

// History returns X‖Y.
func (f File) History() History { return slices.Concat(f.X, f.Y) }

var (
	threadName = regexp.MustCompile(`^[\pL\pN_][\pL\pM\pN_.'-]*$`)
	invocation = regexp.MustCompile(`^([^()]*)\(([^()]*)\)$`)
	spellings  = strings.NewReplacer("\r\n", "\n", "\r", "\n", "→", "->", "−", "-", "\uFEFF", "")
)

// Parse reads a well-formed history from UTF-8 text. Errors start with name and the line.
func (n *Notation) Parse(name, text string) (File, error) {
	h, region, err := n.parse(name, text)
	if err != nil {
		return File{}, err
	}
	if i, why := h.illFormed(); i >= 0 {
		return File{}, fmt.Errorf("%s:%d: thread %s %s", name, h[i].Line, n.Thread(h[i].Thread), why)
	}
	if region < 0 {
		return File{X: h}, nil
	}
	return File{X: h[:region:region], Y: h[region:], HasRegion: true}, nil
}

// ParseCalls reads a list of invocations with no responses.
func (n *Notation) ParseCalls(name, text string) ([]Action, error) {
	h, _, err := n.parse(name, text)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(h, func(a Action) bool { return a.Returns }); i >= 0 {
		return nil, fmt.Errorf("%s:%d: a list of calls holds invocations only; remove the response", name, h[i].Line)
	}
	return h, nil
}

// parse returns the actions, and the index at which the region starts or -1.
func (n *Notation) parse(name, text string) (h History, region int, err error) {
	region = -1
	threads := map[string]int{}
	for t, name := range n.Threads {
		threads[strings.ToLower(name)] = t
	}
	for i, line := range strings.Split(spellings.Replace(text), "\n") {
		line, _, _ = strings.Cut(line, "#")
		line = strings.TrimSpace(line)
		switch {
		case line == "":
		case !utf8.ValidString(line) || strings.ContainsRune(line, 0):
			err = errors.New("the line is not UTF-8 text; save the file as UTF-8")
		case len(line) >= 3 && strings.Trim(line, "-") == "":
			if region >= 0 {
				err = errors.New("a second ---; a history has one region")
			}
			region = len(h)
		default:
			h, err = n.parseLine(h, threads, line, i+1)
		}
		if err != nil {
			return nil, 0, fmt.Errorf("%s:%d: %w", name, i+1, err)
		}
	}
	return h, region, nil
}

func (n *Notation) parseLine(h History, threads map[string]int, line string, number int) (History, error) {
	name, rest, ok := strings.Cut(line, ":")
	name = strings.TrimSpace(name)
	if !ok || !threadName.MatchString(name) {
		return nil, fmt.Errorf("%.60q does not start with a thread's name and a colon; a line reads THREAD: CALL(ARGS) -> RESPONSE", line)
	}
	t, ok := threads[strings.ToLower(name)]
	if !ok {
		if t = len(n.Threads); t == maxThreads {
			return nil, fmt.Errorf("more than %d threads", maxThreads)
		}
		threads[strings.ToLower(name)] = t
		n.Threads = append(n.Threads, name)
	}
	call, response, returns := strings.Cut(rest, "->")
	if call = strings.TrimSpace(call); call != "" || !returns {
		c, err := n.Spec.parseCall(call)
		if err != nil {
			return nil, err
		}
		h = append(h, Action{Thread: t, Call: c, Line: number})
	}
	if returns {
		r, err := n.Spec.parseResponse(strings.TrimSpace(response))
		if err != nil {
			return nil, err
		}
		h = append(h, Action{Thread: t, Returns: true, Response: r, Line: number})
	}
	return h, nil
}

func (s *Spec) parseCall(text string) (Call, error) {
	m := invocation.FindStringSubmatch(text)
	if m == nil {
		return Call{}, fmt.Errorf("%.60q is not a call; write CALL(ARGS) -> RESPONSE, where %s's calls are %s", text, s.Name, s.signatures())
	}
	name := strings.TrimSpace(m[1])
	op := slices.IndexFunc(s.Ops, func(sig Signature) bool { return strings.EqualFold(sig.Name, name) })
	if op < 0 {
		return Call{}, fmt.Errorf("%s has no call %.60q; its calls are %s", s.Name, name, s.signatures())
	}
	var fields []string
	if strings.TrimSpace(m[2]) != "" {
		fields = strings.Split(m[2], ",")
	}
	var args [2]int64
	if sig := s.Ops[op]; len(fields) != len(sig.Params) || len(fields) > len(args) {
		return Call{}, fmt.Errorf("%s takes %d argument(s), not %d", sig, len(sig.Params), len(fields))
	}
	for i, f := range fields {
		var err error
		if args[i], err = parseValue(strings.TrimSpace(f)); err != nil {
			return Call{}, fmt.Errorf("argument %w", err)
		}
	}
	return Call{Op(op), args[0], args[1]}, nil
}

func (s *Spec) parseResponse(text string) (Response, error) {
	if i := slices.IndexFunc(s.Names, func(name string) bool { return strings.EqualFold(name, text) }); i >= 0 {
		return FirstNamed + Response(i), nil
	}
	v, err := parseValue(text)
	if err != nil && len(s.Names) > 0 {
		return 0, fmt.Errorf("response %w; %s's named responses are %s", err, s.Name, strings.Join(s.Names, ", "))
	} else if err != nil {
		return 0, fmt.Errorf("response %w", err)
	}
	return Response(v), nil
}

func parseValue(text string) (int64, error) {
	v, err := strconv.ParseInt(text, 10, 64)
	if errors.Is(err, strconv.ErrSyntax) {
		return 0, fmt.Errorf("%.60q is not an integer", text)
	}
	if err != nil || v < MinValue {
		return 0, fmt.Errorf("%.60s is out of range (-2^63+256 to 2^63-1)", text)
	}
	return v, nil
}
