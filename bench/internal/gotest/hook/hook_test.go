package hook

import (
	"strings"
	"testing"
)

func TestMakeRoom(t *testing.T) {
	const source = `package testing
// A PB stays a PB in a comment.
type @PB struct{}
func (pb *@PB) Next() bool
func (b *B) @RunParallel(body func(*@PB))
func (b *B) @run1() bool { b.ResetTimer(); @runtime.GC(); runtime.Gosched() }
func (b *B) @ResetTimer()
func (b *B) @StopTimer()
func @runBenchmarks() { b.run1() }
`
	original := strings.ReplaceAll(source, "@", "")
	got, err := makeRoom([]byte(original))
	if want := strings.ReplaceAll(source, "@", "stock_"); err != nil || string(got) != want {
		t.Errorf("got %v and\n%s", err, got)
	}
	if _, err := makeRoom([]byte(strings.ReplaceAll(original, "run1", "runOnce"))); err == nil || !strings.Contains(err.Error(), "has no run1") {
		t.Errorf("a Go that has changed: got %v", err)
	}
}
