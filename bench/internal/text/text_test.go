package text

import "testing"

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{SI(7.4e8), "740 M"}, {SI(999_600), "1.00 M"}, {SI(12.34), "12.3"}, {SI(0), "0"}, {Digits(0.001234), "0.00123"},
		{Exact(1.23456789e9), "1234570000"}, {Line("a\x1b[2J\n"), "a\uFFFD[2J\uFFFD"}, {Cell(" =1+1"), "' =1+1"}, {Cell("a-b"), "a-b"},
		{LaTeX(`\input{x}_%[`), `\textbackslash{}input\{x\}\_\%{[}`}, {Command([]string{"run", "it's $x", ""}), `run 'it'\''s $x' ''`},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}
