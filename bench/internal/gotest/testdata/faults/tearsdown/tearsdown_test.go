package tearsdown

import (
	"log"
	"testing"
)

func TestMain(m *testing.M) {
	m.Run()
	log.Fatal("a goroutine leaked")
}

func BenchmarkFine(b *testing.B) {}
