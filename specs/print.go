package specs

import (
	"fmt"
	"strconv"
	"strings"
)

// String returns the signature as in "close(fd)".
func (s Signature) String() string { return s.Name + "(" + strings.Join(s.Params, ", ") + ")" }

func (s *Spec) signatures() string {
	names := make([]string, len(s.Ops))
	for i, sig := range s.Ops {
		names[i] = sig.String()
	}
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}

// Thread returns a thread's name.
func (n *Notation) Thread(t int) string {
	switch {
	case t < len(n.Threads):
		return n.Threads[t]
	case t < 26:
		return string(rune('a' + t))
	}
	return "t" + strconv.Itoa(t)
}

// Call prints a call, as in "close(1)".
func (n *Notation) Call(c Call) string {
	if c.Op < 0 || int(c.Op) >= len(n.Spec.Ops) {
		return fmt.Sprintf("op%d(%d, %d)", c.Op, c.A, c.B)
	}
	sig := n.Spec.Ops[c.Op]
	args := []string{strconv.FormatInt(c.A, 10), strconv.FormatInt(c.B, 10)}
	return Signature{sig.Name, args[:min(len(sig.Params), len(args))]}.String()
}

// Response prints a response, by name if it has one.
func (n *Notation) Response(r Response) string {
	switch {
	case r == NoResponse:
		return "(no response)"
	case r < FirstNamed+Response(len(n.Spec.Names)):
		return n.Spec.Names[r-FirstNamed]
	}
	return strconv.FormatInt(int64(r), 10)
}

// Steps prints steps, one line each.
func (n *Notation) Steps(steps []Step) []string { return n.Lines(Sequential(steps)) }

// Lines prints a history. A response shares the line of an invocation just before it.
func (n *Notation) Lines(h History) []string {
	lines := []string{}
	for i, a := range h {
		switch {
		case !a.Returns:
			lines = append(lines, n.Thread(a.Thread)+": "+n.Call(a.Call))
		case i > 0 && !h[i-1].Returns && h[i-1].Thread == a.Thread:
			lines[len(lines)-1] += " -> " + n.Response(a.Response)
		default:
			lines = append(lines, n.Thread(a.Thread)+": -> "+n.Response(a.Response))
		}
	}
	return lines
}
