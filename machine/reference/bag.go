package reference

import (
	"fmt"
	"sync"

	"github.com/scrbench/scrbench/machine/internal/pad"
	"github.com/scrbench/scrbench/machine/internal/stack"
	"github.com/scrbench/scrbench/specs"
)

type mutexBag struct {
	_     pad.Pad
	mu    sync.Mutex
	items stack.Stack
	_     pad.Pad
}

func (b *mutexBag) Do(c specs.Call) specs.Response {
	b.mu.Lock()
	r := b.items.Do(c)
	b.mu.Unlock()
	return r
}

func (b *mutexBag) Key() string { return fmt.Sprint(b.items) }
