//go:build !race

package measure

func synchronize() {}
