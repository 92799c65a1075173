//go:build amd64 || arm64

package measure

// emptyCalls makes n calls, for n above 0. It is in assembly, and aligned, so that it costs the same in
// every binary: compiled, it differs by a tenth with where the linker puts it, which would pass for drift.
func emptyCalls(n int)
