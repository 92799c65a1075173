package specs_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/fd"
	"github.com/scrbench/scrbench/specs/register"
)

const clean = "α: open() -> 1\n---\nb: open() -> 2\nα: close(1)\nb: close(7) -> EBADFD\nα: -> OK\n"

func TestSpellingsReadAlike(t *testing.T) {
	want := parse(t, fd.Spec, clean).Steps()
	for _, text := range []string{
		"\uFEFF" + clean, strings.ToUpper(clean), strings.ToLower(clean), strings.TrimSpace(clean),
		strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "\n", " # why\n\n"),
		strings.ReplaceAll(clean, " ", "\t"), strings.ReplaceAll(clean, " ", ""), strings.ReplaceAll(clean, "->", "→"),
		strings.Replace(clean, "b:", "B:", 1),
	} {
		if got := parse(t, fd.Spec, text).Steps(); !slices.Equal(got, want) {
			t.Errorf("%q reads as %v, want %v", text, got, want)
		}
	}
}

func TestErrorsNameLineAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"\na: opne()":                           `h:2: fd has no call "opne"; its calls are open() and close(fd)`,
		"open() -> 1":                           "h:1: \"open() -> 1\" does not start with a thread's name",
		"a: close()":                            "close(fd) takes 1 argument(s), not 0",
		"a: close(x)":                           `argument "x" is not an integer`,
		"a: close(-9223372036854775808)":        "out of range",
		"a: open() -> 99999999999999999999":     "out of range",
		"a: open() -> ENOENT":                   "named responses are OK, EBADFD, ECLOSEDFD",
		"a: open() ->":                          "is not an integer",
		"a: -> OK":                              "h:1: thread a has no call waiting",
		"a: open()\na: open()":                  "h:2: thread a calls again",
		"---\n---":                              "h:2: a second ---",
		"a: open() -> 1\n\xe9: close(1) -> OK":  "h:2: the line is not UTF-8",
		"a: open() -> 1, b: open() -> 2 -> hey": "is not an integer",
	} {
		if _, err := (&specs.Notation{Spec: fd.Spec}).Parse("h", text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

// The paper's example, with A, B and C written as set(1), set(2) and set(3).
func TestReorders(t *testing.T) {
	h := parse(t, register.Spec, "a: set(1)\nb: set(2)\na: -> OK\na: set(3)\nb: -> OK\na: -> OK")
	good := specs.History{h[1], h[4], h[0], h[2], h[3], h[5]}
	bad := specs.History{h[1], h[3], h[4], h[5], h[0], h[2]}
	if !good.Reorders(h) || bad.Reorders(h) || h[:4].Reorders(h) {
		t.Error("Reorders disagrees with the paper")
	}
	if got := h.Restrict(1); !slices.Equal(got, specs.History{h[1], h[4]}) {
		t.Errorf("H|b = %v", got)
	}
	if h.WellFormed() != nil || h[2:].WellFormed() == nil {
		t.Error("WellFormed is wrong")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(clean)
	f.Add("a:CLOSE( -3 )→ebadfd\r---\r\n")
	f.Fuzz(func(t *testing.T, text string) {
		n := specs.Notation{Spec: fd.Spec}
		file, err := n.Parse("h", text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "h:") {
				t.Fatalf("error has no position: %v", err)
			}
			return
		}
		lines := n.Lines(file.History())
		again, err := n.Parse("h", strings.Join(lines, "\n"))
		if err != nil || !slices.Equal(n.Lines(again.History()), lines) || !again.History().Reorders(file.History()) {
			t.Fatalf("%q does not read back: %v", lines, err)
		}
	})
}
