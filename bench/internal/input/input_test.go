package input

import (
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestLines(t *testing.T) {
	long := strings.Repeat("x", 3*maxPiece)
	for text, want := range map[string][]string{
		"a\r\nb\rc\n\n\uFEFFd":                {"a", "b", "c", "", "d (unended)"},
		"a\r":                                 {"a"},
		"a\x00\r\x00\n\x00b\x00\n\x00":        {"a", "b"},
		"\xfe\xff\x00a\x00\n":                 {"a"},
		"\xe9\n":                              {"\uFFFD"},
		long + "\r\nb\n":                      {long, "b"},
		strings.Repeat(long, 6) + "\r\nb\r\n": {strings.Repeat("x", MaxLine) + " (too long)", "b"},
	} {
		var got []string
		source := iotest.HalfReader(strings.NewReader(text))
		if len(text) < 100 {
			source = iotest.OneByteReader(source)
		}
		err := Lines("-", source, 2*MaxLine, func(l Line) error {
			if l.Unended {
				l.Text += " (unended)"
			}
			if l.TooLong {
				l.Text += " (too long)"
			}
			got = append(got, l.Text)
			return nil
		})
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%.40q: got %.40q, %v", text, got, err)
		}
	}
}

func TestLimit(t *testing.T) {
	text := strings.Repeat("a\n", 1<<19)
	if data, err := Read("-", strings.NewReader(text), 1<<20); err != nil || string(data) != text {
		t.Errorf("a file at the limit: %v", err)
	}
	err := Lines("-", strings.NewReader(text+"a"), 1<<20, func(Line) error { return nil })
	if err == nil || !strings.Contains(err.Error(), "limit of 1 MiB") {
		t.Errorf("a file past the limit: %v", err)
	}
}
