//go:build race

package measure

import "sync/atomic"

var raceOrder atomic.Int64

// synchronize tells the race detector of a barrier, since it ignores atomics in mapped memory.
func synchronize() { raceOrder.Add(1) }
