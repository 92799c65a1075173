// This program speaks the tracer's protocol by itself, as a patched package testing does.
package main

import (
	"container/list"
	"fmt"
	"os"
	"runtime"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

//go:noinline
func next(int) {}

//go:noinline
func done(int) {}

var (
	hits  atomic.Int64
	mu    sync.Mutex
	order = list.New()
)

func main() {
	first, second := order.PushBack(0), order.PushBack(1)
	iterate := map[string]func(thread int){
		"counts": func(int) { hits.Add(1) },
		"reads":  func(int) { hits.Load() },
		"moves": func(thread int) {
			mu.Lock()
			order.MoveToFront([]*list.Element{first, second}[thread])
			mu.Unlock()
		},
		"asks": func(int) {
			if runtime.GOMAXPROCS(0) != 2 {
				panic("it was told of the spare Ps")
			}
		},
		"quits":  func(int) { runtime.Goexit() },
		"panics": func(int) { panic("in a worker") },
	}[os.Args[1]]
	if iterate == nil {
		fmt.Println("no such case")
		os.Exit(3)
	}
	runtime.LockOSThread()
	_ = syscall.Tgkill(syscall.Getpid(), syscall.Gettid(), syscall.SIGSTOP)
	runtime.UnlockOSThread()
	for thread := range 2 {
		go func() {
			defer done(thread)
			for {
				next(thread)
				iterate(thread)
			}
		}()
	}
	time.Sleep(time.Hour)
}
