package reference

import (
	"fmt"
	"slices"
	"sync"

	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/specs"
	"github.com/scrbench/scrbench/specs/queue"
)

type ring struct {
	_       pad.Pad
	mu      sync.Mutex
	items   []int64 // its length is 0 or a power of two
	head, n int
	_       pad.Pad
}

func (q *ring) Do(c specs.Call) specs.Response {
	r := queue.Empty
	q.mu.Lock()
	if c.Op == queue.Put {
		if q.n == len(q.items) {
			q.items, q.head = append(q.inOrder(), make([]int64, max(q.n, 16))...), 0
		}
		q.items[(q.head+q.n)&(len(q.items)-1)] = c.A
		q.n++
		r = queue.OK
	} else if q.n > 0 {
		r = specs.Response(q.items[q.head])
		q.head = (q.head + 1) & (len(q.items) - 1)
		q.n--
	}
	q.mu.Unlock()
	return r
}

func (q *ring) inOrder() []int64 { return slices.Concat(q.items[q.head:], q.items[:q.head])[:q.n] }
func (q *ring) Key() string      { return fmt.Sprint(q.inOrder()) }
