package goruntime

import (
	"fmt"
	"testing"
)

func TestAStackIsTheSameFromAnywhereInItsFunction(t *testing.T) {
	const functionBytes = 100
	stacks := NewStacks(func(pc uint64) string { return fmt.Sprint("main.f", pc/functionBytes) }, nil)
	entered := stacks.Push(stacks.Root, 7, 100)
	if stacks.Push(stacks.Root, 7, 150) != entered {
		t.Error("the middle of a function has a stack of its own")
	}
	if stacks.Push(stacks.Root, 7, 200) == entered {
		t.Error("two functions have one stack")
	}
	if stacks.Push(stacks.Root, 8, 100) == entered {
		t.Error("two calls have one stack")
	}
}
