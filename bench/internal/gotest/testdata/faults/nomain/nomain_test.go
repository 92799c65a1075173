package nomain

import (
	"fmt"
	"testing"
)

func TestMain(*testing.M) { fmt.Println("set DATABASE to run these") }

func BenchmarkNeverRun(b *testing.B) {}
