package badinit

import "testing"

func init() { panic("no configuration") }

func BenchmarkNeverRun(b *testing.B) {}
