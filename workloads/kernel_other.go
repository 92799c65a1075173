//go:build !linux || !(amd64 || arm64)

package workloads

// The kernel workloads make Linux system calls directly.
func kernel() []Workload { return nil }
