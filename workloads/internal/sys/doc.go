// Package sys holds the kernel workloads: loops of raw Linux system calls.
//
// A case is a description, and a function that sets a thread up and returns the
// calls of its loop with their arguments. The harness makes those calls, checks
// each result, and releases what the set-up took. Each family of cases has a
// file; case, call, task, files, pages and partner hold what they share.
//
// A case must never wait for another measured thread, which may have stopped, or
// may be the same goroutine in the checking pass.
package sys
