package fd

import (
	"math/rand/v2"
	"testing"

	"github.com/scrbench/scrbench/specs"
)

func TestTableEqualsAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var tab table
	model := map[int64]specs.Response{}
	lowest := int64(1)
	for range 60_000 {
		fd := []int64{lowest, lowest, lowest, 1 + rng.Int64N(lowest), lowest + rng.Int64N(9000), 1 + rng.Int64N(1<<62)}[rng.IntN(6)]
		want, ok := model[fd]
		if !ok {
			want = EBADFD
		}
		if got := tab.status(fd); got != want {
			t.Fatalf("status(%d) = %d, want %d", fd, got, want)
		}
		if want == OK {
			tab.close(fd)
			model[fd], lowest = ECLOSEDFD, min(lowest, fd)
		} else {
			tab.open(fd)
			model[fd] = OK
		}
		if rng.IntN(50) == 0 || len(model) < 2000 {
			for model[lowest] == OK {
				lowest++
			}
			if got := tab.lowestFree(); got != lowest {
				t.Fatalf("lowestFree = %d, want %d", got, lowest)
			}
		}
	}
}

func TestLowestFreeAcrossSummaryLevels(t *testing.T) {
	var tab table
	const n = 64*64*64 + 70
	for fd := int64(n); fd > 0; fd-- {
		tab.open(fd)
	}
	for _, hole := range []int64{1, 4096, 4097, n - 100} {
		tab.close(hole)
		got := tab.lowestFree()
		tab.open(hole)
		if after := tab.lowestFree(); got != hole || after != n+1 {
			t.Errorf("hole %d: found %d, then %d", hole, got, after)
		}
	}
}

func TestKeyIgnoresTheOrderOfOpens(t *testing.T) {
	var up, down table
	for i := range int64(20) {
		up.open(1 + 60*i)
		down.open(1 + 60*(19-i))
	}
	if up.key() != down.key() {
		t.Error("equal tables have different keys")
	}
	if up.close(1); up.key() == down.key() {
		t.Error("different tables have equal keys")
	}
}
