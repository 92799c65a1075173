package trace

import (
	"container/list"
	"context"
	"crypto/sha256"
	"fmt"
	"hash/crc32"
	"io"
	"iter"
	"math/big"
	"math/rand"
	randv2 "math/rand/v2"
	"os"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"github.com/scrbench/scrbench/bench/internal/samples"
)

// A kind is a pattern of real code, and what a trace must say of it.
type kind struct {
	name  string
	want  samples.TraceVerdict
	says  string // a regular expression that the report matches
	never string // and one that it does not
	// The defaults are 2 threads and 1,000 iterations.
	threads, iterations int
	build               func(threads int) func(thread int)
}

// A slot is a thread's own cache lines.
type slot struct {
	n    int
	ptr  *[3]int
	when time.Time
	_    [216]byte
}

func kinds() []kind {
	return slices.Concat(rarePaths(), layouts(), pools(), waits(), timers(), goroutines(), libraries(), mishaps())
}

// every calls f on each thread's nth call.
func every(n, threads int, f func(thread int)) func(int) {
	mine := make([]slot, threads)
	return func(t int) {
		mine[t].n++
		if mine[t].n%n == 0 {
			f(t)
		}
	}
}

func rarePaths() []kind {
	return []kind{
		{name: "batched", want: Conflicting, iterations: DefaultIterations,
			says: `1 finding in 10000 iterations(?s:.*)#1 true sharing on an atomic variable, once in 64 calls\n.*\n +\| .*total.Add\(64\)`,
			build: func(threads int) func(int) {
				total := new(atomic.Int64)
				return every(64, threads, func(int) { total.Add(64) })
			}},
		{name: "very-rare", want: Conflicting, iterations: DefaultIterations, says: `once in [45]\d{3} calls`,
			build: func(threads int) func(int) {
				total := new(atomic.Int64)
				return every(4096, threads, func(int) { total.Add(1) })
			}},
		{name: "rarely-read", want: Conflicting, says: `true sharing.*, once in 100 calls`,
			build: func(threads int) func(int) {
				counts := make([]struct {
					atomic.Int64
					_ [120]byte
				}, threads)
				sum := every(100, threads, func(t int) { counts[1-t].Load() })
				return func(t int) {
					counts[t].Add(1)
					sum(t)
				}
			}},
		{name: "sampled", want: Conflicting, iterations: 4000, says: `once in \d{2,3} calls`,
			build: func(int) func(int) {
				hits := new(atomic.Int64)
				return func(int) {
					if randv2.IntN(100) == 0 {
						hits.Add(1)
					}
				}
			}},
		{name: "by-the-clock", want: Conflicting, iterations: DefaultIterations, says: `flushes.Add`,
			build: func(threads int) func(int) {
				mine, flushes := make([]slot, threads), new(atomic.Int64)
				return func(t int) {
					if time.Since(mine[t].when) > time.Second {
						mine[t].when = time.Now()
						flushes.Add(1)
					}
				}
			}},
		{name: "one-off-below-the-fold", want: Conflicting, says: `#1 true sharing.*once in 10 calls(?s:.*)\n#2 true sharing.*, one-off: `,
			build: func(threads int) func(int) {
				s := new(struct {
					late, often atomic.Int64
					_           [112]byte
				})
				late := every(900, threads, func(int) { s.late.Store(1) })
				often := every(10, threads, func(int) { s.often.Add(1) })
				return func(t int) {
					late(t)
					often(t)
				}
			}},
		{name: "first-use", want: ConflictFree, says: `only while warming up`,
			build: func(int) func(int) {
				table := sync.OnceValue(func() []int { return make([]int, 64) })
				return func(t int) { _ = table()[t] }
			}},
		{name: "stripes", want: Conflicting, iterations: 4000, says: `1 finding(?s:.*)once a call, spread so that the busiest cache line is hit once in [3-6]\d calls`,
			build: func(int) func(int) {
				stripes := new([64]struct {
					atomic.Int64
					_ [120]byte
				})
				return func(int) { stripes[randv2.IntN(len(stripes))].Add(1) }
			}},
		{name: "late-in-a-long-stream", want: Conflicting, iterations: 300, says: `true sharing`,
			build: func(threads int) func(int) {
				// The lines are too many to keep in detail, and one is read long after it was written.
				logs := [][]byte{make([]byte, 16<<20), make([]byte, 16<<20)}
				mine := make([]slot, threads)
				return func(t int) {
					const step = 32 << 10
					clear(logs[t][mine[t].n*step:][:step])
					mine[t].n++
					if mine[t].n == 300 && logs[1-t][250*step] != 0 {
						panic("not cleared")
					}
				}
			}},
	}
}

type ends[Gap any] struct {
	head atomic.Int64
	_    Gap
	tail atomic.Int64
}

func addAtEnds[Gap any](int) func(int) {
	r := new(ends[Gap])
	cursors := [...]*atomic.Int64{&r.head, &r.tail}
	return func(t int) { cursors[t].Add(1) }
}

// oneEach allocates an object for each thread, one after the other, and has the thread write its first byte.
func oneEach[Object any](threads int) func(int) {
	firsts := make([]*byte, threads)
	for t := range firsts {
		firsts[t] = (*byte)(unsafe.Pointer(new(Object)))
	}
	return func(t int) { *firsts[t]++ }
}

var skew []*ends[[32]byte]

func layouts() []kind {
	var list []kind
	for before := range 4 {
		list = append(list, kind{name: fmt.Sprint("alignment-", before), want: Conflicting, iterations: 100,
			says: `1 finding(?s:.*)false sharing at some alignments \(2 of 4\), once a call`,
			build: func(threads int) func(int) {
				for range before {
					skew = append(skew, new(ends[[32]byte]))
				}
				return addAtEnds[[32]byte](threads)
			}})
	}
	return append(list, []kind{
		{name: "gap-48", want: Conflicting, says: `false sharing, once a call`, build: addAtEnds[[48]byte]},
		{name: "gap-56", want: ConflictFree, build: addAtEnds[[56]byte]},
		{name: "in-a-larger-object", want: Conflicting, says: `at some alignments`,
			build: func(int) func(int) {
				r := new(struct {
					_ [104]byte
					ends[[24]byte]
				})
				return func(t int) { [...]*atomic.Int64{&r.head, &r.tail}[t&1].Add(1) }
			}},
		{name: "nil-check", want: Conflicting, says: `#1 false sharing with a nil check`, never: `true`,
			build: func(int) func(int) {
				r := new(ends[[120]byte])
				return func(t int) { [...]*atomic.Int64{&r.head, &r.tail}[t&1].Add(1) }
			}},
		{name: "neighbours-1", want: Conflicting, says: `false sharing`, build: oneEach[[1]byte]},
		{name: "neighbours-4", want: Conflicting, says: `false sharing`, build: oneEach[[4]byte]},
		{name: "neighbours-8", want: Conflicting, says: `false sharing`, build: oneEach[[8]byte]},
		{name: "neighbours-12", want: Conflicting, says: `false sharing`, build: oneEach[[12]byte]},
		{name: "neighbours-16", want: Conflicting, says: `false sharing`, build: oneEach[[16]byte]},
		{name: "neighbours-24", want: Conflicting, says: `false sharing`, build: oneEach[[24]byte]},
		{name: "neighbours-32", want: Conflicting, says: `false sharing`, build: oneEach[[32]byte]},
		{name: "neighbours-48", want: Conflicting, says: `false sharing`, build: oneEach[[48]byte]},
		{name: "neighbours-64", want: ConflictFree, build: oneEach[[64]byte]},
		{name: "victim", want: Conflicting,
			says: `2 findings(?s:.*)#1 true sharing(?s:.*)rows.Add(?s:.*)#2 false sharing(?s:.*)the victim\n +\| s.limit.Load\(\)(?s:.*)rrrrrrrr WWWWWWWW`,
			build: func(int) func(int) {
				s := new(struct{ limit, rows atomic.Uint64 })
				return func(int) {
					s.limit.Load()
					s.rows.Add(1)
				}
			}},
		{name: "victim-that-is-seldom-written", want: Conflicting, says: `false sharing, once a call(?s:.*)the victim`,
			build: func(threads int) func(int) {
				s := new(struct{ limit, rows atomic.Uint64 })
				raise := every(500, threads, func(int) { s.limit.Add(1) })
				return func(t int) {
					s.limit.Load()
					s.rows.Add(1)
					raise(t)
				}
			}},
		{name: "ring", want: Conflicting, says: `true sharing(?s:.*)false sharing`,
			build: func(int) func(int) {
				cursors := new([2]atomic.Int64)
				return func(t int) {
					cursors[1-t].Load()
					cursors[t].Add(1)
				}
			}},
		{name: "guarded", want: Conflicting, says: `#1 true sharing on a mutex, once a call`, never: `false`,
			build: func(int) func(int) {
				s := new(struct {
					sync.Mutex
					n int
				})
				return func(int) {
					s.Lock()
					s.n++
					s.Unlock()
				}
			}},
		{name: "failed-cas", want: Conflicting, says: `write by threads 0-1`,
			build: func(int) func(int) {
				word := new(atomic.Int64)
				return func(int) { word.CompareAndSwap(7, 8) }
			}},
		{name: "copy", want: ConflictFree, iterations: 50, build: copying(4096)},
		{name: "copy-overlap", want: Conflicting, iterations: 50, says: `#1 true sharing`, build: copying(4095)},
		{name: "allocates", want: ConflictFree, threads: 4, says: `allocates: kinds_linux_test.go:`,
			build: func(threads int) func(int) {
				mine := make([]slot, threads)
				return func(t int) { mine[t].ptr = &[3]int{t} }
			}},
		{name: "publishes", want: Conflicting, says: `2 findings`,
			build: func(int) func(int) {
				latest := new(struct {
					atomic.Pointer[[8]int]
					_ [120]byte
				})
				return func(t int) {
					mine := &[8]int{t + 1}
					if old := latest.Swap(mine); old != nil && old[0] == 0 {
						panic("not set")
					}
				}
			}},
	}...)
}

func copying(stride int) func(int) func(int) {
	return func(int) func(int) {
		buffer := make([]byte, 1<<14)
		return func(t int) { copy(buffer[t*stride:][:4096], buffer[8192:]) }
	}
}

func holding(objects int, between func()) func(int) func(int) {
	return func(int) func(int) {
		p := &sync.Pool{New: func() any { return new([128]byte) }}
		return func(int) {
			var held [8]*[128]byte
			for i := range objects {
				held[i] = p.Get().(*[128]byte)
				held[i][0]++
			}
			between()
			for _, object := range held[:objects] {
				p.Put(object)
			}
		}
	}
}

func pools() []kind {
	return []kind{
		{name: "pool-two", want: ConflictFree, build: holding(2, func() {})},
		{name: "pool-five", want: ConflictFree, threads: 16, iterations: 100, build: holding(5, func() {})},
		{name: "pool-seldom", want: ConflictFree,
			build: func(threads int) func(int) { return every(100, threads, holding(3, func() {})(threads)) }},
		{name: "pool-and-yield", want: ConflictFree, threads: 4, iterations: 200,
			build: func(threads int) func(int) {
				use := holding(2, func() {})(threads)
				return func(t int) {
					use(t)
					runtime.Gosched()
				}
			}},
		{name: "pool-and-sleep", want: ConflictFree, threads: 4, iterations: 200, build: holding(2, func() { time.Sleep(time.Microsecond) })},
		{name: "pool-one-way", want: Conflicting, says: `on a sync.Pool`,
			build: func(int) func(int) {
				p := new(sync.Pool)
				return func(t int) {
					if t == 0 {
						p.Put(new([128]byte))
					} else {
						p.Get()
					}
				}
			}},
		{name: "printf", want: ConflictFree, iterations: 200,
			build: func(int) func(int) { return func(t int) { fmt.Fprintf(io.Discard, "%d %v", t, 1.5) } }},
		{name: "moves-under-contention", want: ConflictFree, threads: 3,
			build: func(threads int) func(int) {
				stripes, mine := make([]struct {
					atomic.Int64
					_ [120]byte
				}, 4), make([]slot, threads)
				return func(t int) {
					for {
						stripe := &stripes[mine[t].n]
						if old := stripe.Load(); stripe.CompareAndSwap(old, old+1) {
							return
						}
						mine[t].n = randv2.IntN(len(stripes))
					}
				}
			}},
		{name: "inflates-under-contention", want: ConflictFree,
			build: func(threads int) func(int) {
				base, mine := new(atomic.Int64), make([]slot, threads)
				inflated := new(struct {
					atomic.Bool
					_ [124]byte
				})
				return func(t int) {
					if inflated.Load() {
						mine[t].n++
						return
					}
					old := base.Load()
					if !base.CompareAndSwap(old, old+1) {
						inflated.Store(true)
					}
				}
			}},
	}
}

func locked(between func()) func(int) func(int) {
	return func(int) func(int) {
		mu := new(sync.Mutex)
		return func(int) {
			mu.Lock()
			between()
			mu.Unlock()
		}
	}
}

func sending(capacity int) func(int) func(int) {
	return func(int) func(int) {
		c := make(chan int, capacity)
		go func() {
			for {
				<-c
			}
		}()
		return func(t int) { c <- t }
	}
}

func waits() []kind {
	const lockFirst = `#1 true sharing on a channel's lock`
	return []kind{
		{name: "system-call", want: Incomplete, says: `1000 iterations(?s:.*)a system call at os.Getpid(?s:.*)#1 true sharing on a mutex`, build: locked(func() { os.Getpid() })},
		{name: "yields", want: Conflicting, iterations: 200, says: `#1 true sharing on a mutex`, build: locked(runtime.Gosched)},
		{name: "sleeps", want: Conflicting, iterations: 100, says: `100 iterations(?s:.*)on a mutex`, build: locked(func() { time.Sleep(time.Second / 10) })},
		{name: "channel", want: Conflicting, says: `1 other goroutine(?s:.*)` + lockFirst, never: `false`, build: sending(1024)},
		{name: "channel-unbuffered", want: Conflicting, iterations: 200, says: lockFirst, build: sending(0)},
		{name: "channel-private", want: ConflictFree,
			build: func(int) func(int) {
				return func(t int) {
					c := make(chan int, 1)
					c <- t
					select {
					case <-c:
					case <-make(chan int):
					}
				}
			}},
		{name: "between-threads", want: Conflicting, iterations: 200, says: `200 iterations(?s:.*)` + lockFirst,
			build: func(int) func(int) {
				c := make(chan int)
				return func(t int) {
					if t == 0 {
						c <- 1
					} else {
						<-c
					}
				}
			}},
		{name: "spins-for-its-turn", want: Conflicting, iterations: 100, says: `100 iterations`,
			build: func(threads int) func(int) {
				turn := new(atomic.Int64)
				return func(t int) {
					for int(turn.Load())%threads != 1-t { //nolint:revive // it spins
					}
					turn.Add(1)
				}
			}},
		{name: "blocks-in-the-kernel", want: Incomplete, iterations: 50, says: `50 iterations(?s:.*)a system call`,
			build: func(int) func(int) {
				var pipe [2]int
				if err := syscall.Pipe(pipe[:]); err != nil {
					panic(err)
				}
				return func(t int) {
					transfer := [...]func(int, []byte) (int, error){syscall.Read, syscall.Write}[t]
					if n, err := transfer(pipe[t], make([]byte, 1)); n != 1 {
						panic(err)
					}
				}
			}},
		{name: "polls", want: Incomplete, iterations: 50, says: `50 iterations(?s:.*)hits.Add`,
			build: func(int) func(int) {
				r, w, err := os.Pipe()
				if err != nil {
					panic(err)
				}
				hits := new(atomic.Int64)
				return func(t int) {
					if n, err := [...]func([]byte) (int, error){r.Read, w.Write}[t](make([]byte, 1)); n != 1 {
						panic(err)
					}
					hits.Add(1)
				}
			}},
	}
}

// calling is for calls that need no state.
func calling(f func()) func(int) func(int) {
	return func(int) func(int) { return func(int) { f() } }
}

func timers() []kind {
	return []kind{
		{name: "timeout", want: ConflictFree, build: calling(func() {
			_, cancel := context.WithTimeout(context.Background(), time.Hour)
			cancel()
		})},
		{name: "timer", want: ConflictFree, threads: 4, iterations: 500, build: calling(func() { time.NewTimer(time.Second).Stop() })},
		{name: "after", want: ConflictFree, threads: 4, iterations: 100, build: calling(func() { <-time.After(time.Microsecond) })},
		{name: "clock", want: ConflictFree, build: calling(func() { runtime.KeepAlive(time.Now()) })},
		{name: "one-timer", want: Conflicting, says: `timer.Reset`,
			build: func(int) func(int) {
				timer := time.AfterFunc(time.Hour, func() {})
				return func(int) { timer.Reset(time.Hour) }
			}},
		{name: "polls-one-ticker", want: Conflicting, says: `#1 true sharing.*, once a call\n.*\n +\| case <-ticker.C`,
			build: func(int) func(int) {
				ticker := time.NewTicker(time.Hour)
				return func(int) {
					select {
					case <-ticker.C:
					default:
					}
				}
			}},
		{name: "one-parent", want: Conflicting, iterations: 200, says: `on a mutex(?s:.*)context.go`,
			build: func(int) func(int) {
				parent, stop := context.WithCancel(context.Background())
				time.AfterFunc(time.Hour, stop)
				return func(int) {
					_, cancel := context.WithCancel(parent)
					cancel()
				}
			}},
	}
}

// beside has the threads read a word next to one that the background writes.
func beside(background func(write func())) func(int) func(int) {
	return func(int) func(int) {
		s := new(struct{ tick, limit atomic.Int64 })
		go background(func() { s.tick.Add(1) })
		return func(int) { s.limit.Load() }
	}
}

func ticking(period time.Duration) func(func()) {
	return func(write func()) {
		for range time.Tick(period) {
			write()
		}
	}
}

func spin() {
	for { //nolint:staticcheck,revive // it spins, with no call at which it could be preempted
	}
}

func afterSetUp(setUp func()) func(int) func(int) {
	return func(int) func(int) {
		setUp()
		return func(int) {}
	}
}

func goroutines() []kind {
	const byGoroutine = `false sharing(?s:.*)write by (a|\d+) goroutine(?s:.*)read  by threads 0-1`
	return []kind{
		{name: "collects-in-set-up", want: ConflictFree, build: afterSetUp(runtime.GC)},
		{name: "stats-in-set-up", want: ConflictFree, build: afterSetUp(func() { runtime.ReadMemStats(new(runtime.MemStats)) })},
		{name: "spins-in-set-up", want: ConflictFree, build: afterSetUp(func() {
			go spin()
			time.Sleep(time.Millisecond)
			runtime.GC()
		})},
		{name: "stops-the-world", want: Incomplete, iterations: 10, says: `the world was stopped`, build: calling(func() { runtime.ReadMemStats(new(runtime.MemStats)) })},
		{name: "ticks", want: Conflicting, says: byGoroutine, build: beside(ticking(time.Microsecond))},
		{name: "ticks-slowly", want: Conflicting, iterations: DefaultIterations, says: byGoroutine, build: beside(ticking(time.Second))},
		{name: "naps", want: Conflicting, says: byGoroutine, build: beside(func(write func()) {
			for {
				time.Sleep(50 * time.Millisecond)
				write()
			}
		})},
		{name: "spins", want: Conflicting, says: byGoroutine, build: beside(func(write func()) {
			for {
				write()
			}
		})},
		{name: "after-func", want: Conflicting, iterations: DefaultIterations, says: `one-off\n  write by a goroutine`,
			build: beside(func(write func()) { time.AfterFunc(1500*time.Millisecond, write) })},
		{name: "waits-for-a-processor", want: Conflicting, says: byGoroutine, build: beside(func(write func()) {
			for range 12 {
				go spin()
			}
			ticking(time.Millisecond)(write)
		})},
		{name: "keeps-to-itself", want: ConflictFree, says: `1 other goroutine`, build: afterSetUp(func() {
			own := new(slot)
			go ticking(time.Millisecond)(func() { own.n++ })
		})},
		{name: "forks-and-joins", want: Conflicting, iterations: 100, says: `on a WaitGroup`, build: calling(func() {
			var wg sync.WaitGroup
			wg.Go(func() {})
			wg.Wait()
		})},
		{name: "coroutine", want: ConflictFree, iterations: 100, build: calling(func() {
			next, stop := iter.Pull(slices.Values([]int{1, 2, 3}))
			next()
			next()
			stop()
		})},
	}
}

//go:noinline
func deep(n int) int {
	var frame [8192]int
	frame[n] = n
	if n > 0 {
		return deep(n-1) + frame[n/2]
	}
	return 0
}

func libraries() []kind {
	return []kind{
		{name: "seeded", want: Conflicting, says: `#1 true sharing on a mutex.*\n.*rand.go:`,
			build: func(int) func(int) {
				rand.Seed(1) //nolint:staticcheck // with GODEBUG=randseednop=0, it brings back the shared generator
				return func(int) { rand.Float64() }
			}},
		{name: "in-a-library", want: Conflicting, says: `list.go:\d+ \(list.List.move\)\n +\| e\..*\n +reached from kinds_linux_test.go:\d+ .*\n +\| .*l.MoveToFront`,
			build: func(int) func(int) {
				l := list.New()
				elements := []*list.Element{l.PushBack(0), l.PushBack(1)}
				mu := new(sync.Mutex)
				return func(t int) {
					mu.Lock()
					l.MoveToFront(elements[t])
					mu.Unlock()
				}
			}},
		{name: "map-read", want: ConflictFree,
			build: func(int) func(int) {
				table := map[string]int{"a": 0, "b": 1}
				return func(t int) { _ = table["ab"[t:t+1]] }
			}},
		{name: "map-write", want: Conflicting, says: `on a map.*\n.*runtime.mapassign`,
			build: func(int) func(int) {
				table, mu := map[int]int{0: 0, 1: 1}, new(struct {
					sync.Mutex
					_ [120]byte
				})
				return func(t int) {
					mu.Lock()
					table[t]++
					mu.Unlock()
				}
			}},
		{name: "multiplies", want: ConflictFree, iterations: 100,
			build: func(int) func(int) {
				x := new(big.Int).Lsh(big.NewInt(12345), 2000)
				return func(int) { new(big.Int).Mul(x, x) }
			}},
		{name: "hashes", want: ConflictFree, iterations: 10, build: calling(func() {
			sha256.Sum256([]byte("some bytes"))
			crc32.ChecksumIEEE(make([]byte, 256))
		})},
		{name: "finalizers", want: Conflicting, iterations: 100, says: `runtime.SetFinalizer`,
			build: calling(func() { runtime.SetFinalizer(new([4]int), func(*[4]int) {}) })},
		{name: "asks-for-the-procs", want: Conflicting, says: `runtime.GOMAXPROCS`, build: calling(func() { runtime.GOMAXPROCS(0) })},
		{name: "callers", want: ConflictFree, iterations: 100, build: calling(func() {
			runtime.Caller(0)
			runtime.Gosched()
		})},
		{name: "grows-its-stack", want: ConflictFree, iterations: 10, build: calling(func() { deep(4) })},
	}
}

func recovering(fail func()) func(int) func(int) {
	return func(int) func(int) {
		after := new(atomic.Int64)
		try := func() {
			defer func() { _ = recover() }()
			fail()
		}
		return func(int) {
			try()
			after.Add(1)
		}
	}
}

var nowhere *int

func mishaps() []kind {
	return []kind{
		{name: "recovers", want: Conflicting, iterations: 20, says: `\| after.Add`, build: recovering(func() { panic("again") })},
		{name: "recovers-from-a-fault", want: Conflicting, iterations: 20, says: `\| after.Add`, build: recovering(func() { *nowhere++ })},
		{name: "sleeps-for-long", want: Incomplete, says: `waits.*time.Sleep`, build: calling(func() { time.Sleep(time.Hour) })},
		{name: "deadlocks", want: Incomplete, says: `waits`, build: func(threads int) func(int) {
			return every(100, threads, func(int) { select {} })
		}},
	}
}
